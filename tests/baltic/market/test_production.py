import pytest
from lxml import etree

from bbcm_pipeline.baltic.market.production import KNOWN_TYPES, production_type, types_called
from tests.support.site import SHARED, needs_shared


@pytest.mark.parametrize(
    "spelling",
    [
        *("b11", "Hydro Run-of-river and pondage", "hydro_run_of_river_and_poundage"),
        *("Hydro Run-of-river & pondage", "B11 - Hydro Run-of-river and poundage"),
        "Hydro Run-of-river and poundage  - Actual Aggregated [MW]",
    ],
)
def test_every_spelling_is_one_type(spelling):
    assert production_type(spelling) == "Hydro Run-of-river and poundage"


def test_a_code_stands_for_one_type_and_a_word_for_all_that_hold_it():
    assert types_called("B19") == {"Wind Onshore"}
    assert types_called("wind") >= {"Wind Onshore", "Wind Offshore", "Wind unspecified"}


@needs_shared
def test_each_generating_type_of_the_code_list_is_known_by_code_and_by_title():
    tree = etree.parse(SHARED / "real" / "xsd" / "urn-entsoe-eu-wgedi-codelists.xsd")
    entries = tree.iterfind("{*}simpleType[@name='StandardAssetTypeList']//{*}enumeration")
    titles = {own.get("value"): own.findtext(".//{*}Title") for own in entries}
    # The others are parts of the grid, and consumers.
    codes = [f"B{n:02}" for n in range(1, 56) if n not in (21, 22, 23, 24, 26)]
    assert [production_type(code) for code in codes] == list(KNOWN_TYPES)
    assert [production_type(titles[code]) for code in codes] == list(KNOWN_TYPES)
