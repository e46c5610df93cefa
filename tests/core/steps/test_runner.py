"""The rules of a step, on a pipeline of numbers."""

from dataclasses import replace
from types import SimpleNamespace

import duckdb
import pytest

from bbcm_pipeline.core.settings import InputSettings, Section, SolverSettings
from bbcm_pipeline.core.steps.batch import runners_on
from bbcm_pipeline.core.steps.declaration import AuctionSteps
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.core.steps.step import Partition, Pipeline, RawFolder, Step
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.columns import SETTINGS
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

RAW = RawFolder("raw/x", "Files.")
GIVEN, SIGN, TWICE, TOTAL = (
    Table(name, "Numbers.", (Column("n", "INTEGER", "A number."),), kept=Kept.DRAFT).draft("x")
    for name in ("given", "sign", "twice", "total")
)
OWN_SETTINGS = Table("settings", "Settings.", (SETTINGS,), kept=Kept.DRAFT).draft("x")


class Settings(Section):
    solver: SolverSettings = SolverSettings()
    input: InputSettings = InputSettings()


def read_settings(task):
    task.depend_on(task.source.settings)
    task.write(OWN_SETTINGS, [SimpleNamespace(settings=task.source.settings.model_dump_json())])


def query(table, sql):
    return lambda task: task.write_query(table, sql)


class Numbers:
    def __init__(self, root):
        self.warehouse, self.code = Warehouse(root), "1"
        self.source = SimpleNamespace(n=3, settings=Settings())
        self.total = query(TOTAL, "SELECT a.n + b.n AS n FROM sign a, twice b")

    def run(self, *only, force=False):
        """In a new store, as another process would. Returns the steps that were computed."""
        step = AuctionSteps("x", OWN_SETTINGS)
        step("settings", read_settings, raw=RAW, makes=[OWN_SETTINGS])
        step.steps.append(
            Step(
                "x_given",
                "x",
                lambda task: task.write(GIVEN, [task.source]),
                (GIVEN,),
                raw=(RAW,),
                raw_identity=lambda task: task.source.n,
            )
        )
        step("sign", query(SIGN, "SELECT sign(n) n FROM given"), reads=[GIVEN], makes=[SIGN])
        step("twice", query(TWICE, "SELECT 2 * n n FROM sign"), reads=[SIGN], makes=[TWICE])
        step("total", self.total, reads=[SIGN, TWICE], makes=[TOTAL], settings=["solver.gap"])
        steps = step.steps
        pipeline, partition = Pipeline(steps, self.code, Task), Partition("p", {}, (), self.source)
        runner = replace(runners_on(self.warehouse, pipeline, [partition])[0], force=force)
        report = Report.of(runner, [s for s in steps if not only or s.name[2:] in only])
        self.errors = [done.error for done in report.done if done.error]
        return [d.step.name[2:] for d in report.done[not only :] if not (d.was_reused or d.error)]

    def stored(self):
        with self.warehouse.reader() as con:
            return con.sql("SELECT n FROM x.total").fetchall()


EVERY_STEP = ["given", "sign", "twice", "total"]


@pytest.fixture
def numbers(tmp_path):
    numbers = Numbers(tmp_path / "warehouse")
    assert (numbers.run(), numbers.stored()) == (EVERY_STEP, [(3,)])
    return numbers


def test_only_a_step_whose_inputs_changed_is_computed_again(numbers):
    assert numbers.run() == []
    numbers.source.n = 4
    assert numbers.run() == ["given", "sign"]
    numbers.source.n = -4
    assert (numbers.run(), numbers.stored()) == (EVERY_STEP, [(-3,)])


def test_force_and_new_code_compute_every_step(numbers):
    assert numbers.run(force=True) == EVERY_STEP
    numbers.code = "2"
    assert numbers.run() == EVERY_STEP


def test_only_a_setting_that_a_step_names_concerns_it(numbers):
    numbers.source.settings = Settings(solver={"effort": "exact"})
    assert numbers.run() == []
    numbers.source.settings = Settings(solver={"gap": 0.5})
    assert numbers.run() == ["total"]


def test_a_result_that_was_cut_short_is_never_reused(numbers):
    def hurried(task):
        task.made.is_reusable = False

    numbers.total = hurried
    numbers.run(force=True)
    assert numbers.run() == numbers.run() == ["total"]


@pytest.mark.parametrize(
    ("work", "error"),
    [
        (query(TOTAL, "FROM given"), duckdb.CatalogException),
        (lambda task: task.rows(GIVEN), KeyError),
        (lambda task: task.named_settings(Settings).solver.effort, AttributeError),
        (lambda task: task.source, AssertionError),
        (lambda task: task.write(SIGN, []), AssertionError),
    ],
)
def test_a_step_can_use_nothing_that_it_does_not_name(numbers, work, error):
    numbers.total = work
    numbers.run("total", force=True)
    assert ([type(e) for e in numbers.errors], numbers.stored()) == ([error], [(3,)])


def test_a_step_refuses_tables_that_descend_from_different_inputs(numbers):
    numbers.source.n = -1
    assert numbers.run("given", "sign", "total") == ["given", "sign"]
    assert "x/sign and x/twice do not descend from the same inputs" in str(numbers.errors[0])
    assert (numbers.run("twice", "total"), numbers.stored()) == (["twice", "total"], [(-3,)])


def test_a_draft_that_is_damaged_or_gone_is_made_again(numbers):
    (numbers.warehouse.drafts_of(SIGN) / "p.parquet").write_bytes(b"")
    (numbers.warehouse.drafts_of(TOTAL) / "p.parquet").unlink()
    assert (numbers.run(), numbers.stored()) == (["sign", "total"], [(3,)])


def test_a_file_that_changes_while_it_is_read_is_read_again_next_time(numbers):
    class Restless(SimpleNamespace):
        values = iter([5, -5, -5])
        n = property(lambda self: next(self.values, 5))

    numbers.source = Restless(settings=Settings())
    numbers.run()
    assert numbers.stored() == [(-3,)]
    numbers.run()
    assert numbers.stored() == [(3,)]
