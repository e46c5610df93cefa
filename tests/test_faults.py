"""The corners of the rules that release 0.2.0 got wrong."""

import json
import re
import shutil
from decimal import Decimal

import pytest

from tests.support.site import ROOT

FOLDER = ROOT / "tests" / "faults" / "rules"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def test_every_folder_has_its_expected_result():
    assert {path.name for path in FOLDER.iterdir() if path.is_dir()} == set(EXPECTED)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_the_command_gives_the_expected_result(site, bbcm, name):
    expected = EXPECTED[name]
    shutil.copytree(FOLDER / name, site.root, dirs_exist_ok=True)
    status, out, err = bbcm(*expected["run"].split())
    assert status == expected["exit"], out + err
    assert re.search(expected.get("says", ""), out + err, re.IGNORECASE)
    if "sql" in expected:
        rows = site.query(expected["sql"])
        found = [[float(cell) if isinstance(cell, Decimal) else cell for cell in r] for r in rows]
        assert found == [pytest.approx(row, abs=0.005) for row in expected["rows"]]
    if expected["run"].startswith("run"):
        assert bbcm("verify", expected["run"].split()[1])[0] == 0
