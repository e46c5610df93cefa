"""The corners of the rules, the inputs and the ordinary steps that a release got wrong."""

import json
import re
import shutil
from decimal import Decimal
from itertools import product

import pytest

from bbcm_pipeline.baltic.pipeline.steps import pipeline_to_prices
from bbcm_pipeline.cli.terminal.day_summary import findings
from tests.support.runs import DayRun
from tests.support.site import DEMAND, ROOT

FOLDER = ROOT / "tests" / "faults"
EXPECTED = {
    f"{kind}/{name}": expected
    for kind in ("rules", "inputs", "defaults", "pipeline")
    for name, expected in json.loads((FOLDER / kind / "expected.json").read_text("utf-8")).items()
}


def test_every_folder_has_its_expected_result():
    assert {f"{path.parent.name}/{path.name}" for path in FOLDER.glob("*/*/")} == set(EXPECTED)


def test_many_warnings_about_the_input_hide_none_about_the_result(site):
    shutil.copytree(FOLDER / "rules" / "unmet-by-rounding", site.root, dirs_exist_ok=True)
    places = product(("EE", "LT", "BALTIC"), ("aFRR_up", "aFRR_down", "mFRR_up", "mFRR_down"))
    site.write("demand-2.csv", DEMAND, *(f"{n},{p},@05:00,0" for n, p in places), day="2025-06-11")
    run = DayRun(pipeline_to_prices(), site.partition("2025-06-11"), until=["frr/awards"])
    [printed] = findings(run.report, most=10)
    assert "unmet because shared volumes are rounded" in printed
    assert "4 more" in printed


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_the_command_gives_the_expected_result(site, bbcm, name):
    expected = EXPECTED[name]
    shutil.copytree(FOLDER / name, site.root, dirs_exist_ok=True)

    def call(command):
        return bbcm(*(word.replace("{data}", str(site.root)) for word in command.split()))

    for step in expected.get("before", ()):
        if "run" in step:
            assert call(step["run"])[0] == 0
        else:
            for path, content in step["write"].items():
                site.write(path, content)
    plain_run = re.fullmatch(r"run (\S+)", expected["run"])
    if plain_run and expected["exit"] == 0 and "says" not in expected:
        # Only its tables are asked for, which the steps give without Dagster.
        site.clear(plain_run[1])
    else:
        status, out, err = call(expected["run"])
        assert status == expected["exit"], out + err
        assert re.search(expected.get("says", ""), out + err, re.IGNORECASE)
    if "out_lacks" in expected:
        texts = [f"{path.name} {path.read_text('utf-8')}" for path in site.root.glob("out/*")]
        assert texts
        assert not re.search(expected["out_lacks"], "".join(texts), re.IGNORECASE)
    if "sql" in expected:
        rows = site.query(expected["sql"])
        found = [[float(cell) if isinstance(cell, Decimal) else cell for cell in r] for r in rows]
        assert found == [pytest.approx(row, abs=0.005) for row in expected["rows"]]
    if name.startswith("rules/") and expected["run"].startswith("run"):
        assert bbcm("verify", expected["run"].split()[1])[0] == 0
