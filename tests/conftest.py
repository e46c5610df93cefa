import json
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.cli.main import main
from bbcm_pipeline.core.processes import relax_garbage_collection
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.servers import serving
from tests.support.site import DAY, Site

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    # Shrinking an auction takes minutes of solving.
    phases=[Phase.explicit, Phase.generate],
    max_examples=int(os.environ.get("BBCM_TEST_EXAMPLES", 10)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
relax_garbage_collection()
for name in ("DAGSTER_HOME", "ENTSOE_API_TOKEN", "BBCM_WEBHOOK_URL", "BBCM_DATA_DIR"):
    os.environ.pop(name, None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's quick tests share one process, and so their fixtures and what they validate."""
    for item in items:
        if not any(map(item.get_closest_marker, ("slow", "xdist_group"))):
            item.add_marker(pytest.mark.xdist_group(item.module.__name__))


@pytest.fixture(scope="session")
def templates(tmp_path_factory):
    """An empty warehouse, and one with the drafts of the tiny day."""
    empty, drafted = (Site(tmp_path_factory.mktemp(name)) for name in ("empty", "drafted"))
    Warehouse(empty.data.warehouse).prepare(build_pipeline(None).tables)
    drafted.write_both_auctions()
    drafted.clear(part=Part.DRAFT)
    return {False: empty.data.warehouse, True: drafted.data.warehouse}


@pytest.fixture
def site(tmp_path, templates, request):
    if "monkeypatch" in request.fixturenames:
        # A step that is reused would pass over what the test has patched.
        templates = dict.fromkeys(templates, templates[False])
    return Site(tmp_path / "data", templates)


@pytest.fixture
def bbcm(site, capsys):
    """Call the command on the site. Gives its status, output and errors."""

    def call(*arguments):
        if arguments[0] == "run" and arguments[1:] and (site.data.raw / arguments[1]).is_dir():
            site.start_from_template(arguments[1:] == (DAY,))
        try:
            status = main([*map(str, arguments), "--data-dir", str(site.root)])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def alerts(monkeypatch):
    """What the webhook has been sent."""
    received = []

    def answer(request):
        received.append(json.loads(request.rfile.read(int(request.headers["Content-Length"]))))
        return 200, b"", {}

    with serving(answer) as address:
        monkeypatch.setenv("BBCM_WEBHOOK_URL", f"{address}/hook")
        yield received
