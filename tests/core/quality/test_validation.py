import pytest

from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Rule
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import connect

SMALL = Rule("small", "", expect.between("n", 0, 9, "{n} is large."))


def test_every_failing_row_is_found_however_many():
    [outcome] = validate(connect(), "numbers", "SELECT range AS n FROM range(1000)", [SMALL])
    assert [finding.facts["n"] for finding in outcome.findings] == list(range(10, 1000))


def test_no_rule_passes_on_an_empty_table():
    outcomes = validate(connect(), "numbers", "SELECT 1 AS n WHERE false", [HAS_ROWS, SMALL])
    assert [(o.rule, len(o.findings)) for o in outcomes] == [(HAS_ROWS, 1)]


def test_an_expectation_that_crashes_is_an_error():
    with pytest.raises(RuntimeError, match="small could not run"):
        validate(connect(), "numbers", "SELECT 1 AS other", [SMALL])
