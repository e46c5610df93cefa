# Needs only Python 3.11+ and make. Every target does its own set-up.
PYTHON ?= python3
# How many auctions each property test draws.
EXAMPLES ?= 10
UV_VERSION := 0.13.15
UV := .tools/bin/uv
BIN := .venv/bin
PYTEST := BBCM_TEST_EXAMPLES=$(EXAMPLES) $(BIN)/pytest -q --dist loadgroup
READY := .venv/.synced

.PHONY: demo ui cluster test test-slow bench lint format reference setup compiled

demo: $(READY)
	$(BIN)/bbcm demo

ui: $(READY)
	$(BIN)/bbcm ui

cluster: $(READY)
	$(BIN)/bbcm cluster local $(ARGS)

test: compiled
	$(PYTEST) -n auto --maxprocesses 4 -m "not slow" $(ARGS)

# Three at a time even on two cores, since one is often waiting for a server.
test-slow: compiled
	$(PYTEST) -n 3 -m slow $(ARGS)

bench: compiled
	$(BIN)/python -m benchmarks.clearing $(ARGS)

# bench-ingest, bench-backfill and so on: one for each file in benchmarks/.
bench-%: compiled
	$(BIN)/python -m benchmarks.$* $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

reference: $(READY)
	$(BIN)/python docs/generate.py

setup: $(READY)

# Where Python is told to write no bytecode, every process would compile the package anew.
compiled: $(READY)
	@$(BIN)/python -m compileall -q bbcm_pipeline

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv==$(UV_VERSION)

$(READY): pyproject.toml uv.lock | $(UV)
	$(UV) sync --locked --all-extras --python $(PYTHON)
	touch $@
