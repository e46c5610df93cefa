import re
from dataclasses import replace

import pytest

from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.studies.scenarios import Scenario, read_scenarios
from bbcm_pipeline.core.errors import InputError
from tests.support.site import CASES, DAY

TOTALS = "SELECT scenario, curtailed_mw, bid_cost_eur, payments_eur FROM study_what_if"
SCENARIOS = """
["it's the same"]

[wider]
settings.czc.first_limit_pct = 60

[half]
scale_ntc = [{ factor = 0.5, from_zone = "LV" }]

[less]
scale_demand = [{ factor = 0.5 }]

[dearer]
reprice_bids = [{ area = "EE", factor = 2, add_eur_mw_h = 1 }]

[gone]
remove_bids = [{ area = "LV" }, { bsp = "nobody" }]

[[battery.add_bids]]
bsp = "New"
area = "EE"
product = "mFRR_up"
quantity_mw = 40
price_eur_mw_h = 20
end = "00:15"
"""


def test_a_setting_that_is_a_table_is_named_whole():
    scenario = Scenario(name="x", settings={"export": {"party_codes": {"North": "10X"}}})
    assert scenario.in_words == 'It sets export.party_codes to {"North": "10X"}.'


def totals(site):
    return {name: tuple(figures) for name, *figures in site.query(TOTALS)}


@pytest.mark.slow
def test_scenarios_worked_by_hand(site, bbcm):
    # Estonia needs 80 MW. It takes 50 of Latvia's at 10, and 30 of its own at 30.
    day = "2026-01-22"
    site.copy(CASES / "raw" / day)
    site.write(
        "bids.csv",
        "bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h",
        "A,a,LV,mFRR_up,@00:00,100,10",
        "B,b,EE,mFRR_up,@00:00,60,30",
        day=day,
    )
    status, out, _ = bbcm("study", "what-if", day, "--scenarios", site.write("./s.toml", SCENARIOS))
    assert status == 0
    said = " ".join(out.split())
    assert "Under 'dearer', the BSPs are paid 232.50 EUR more" in said
    assert "wider It sets czc.first_limit_pct to 60." in said
    assert "it's the same It changes nothing." in said
    assert totals(site) == {
        "base": (0, 350, 350),
        "it's the same": (0, 350, 350),
        "wider": (0, 300, 300),
        "half": (0, 475, 475),
        "less": (0, 100, 100),
        "dearer": (0, 582.5, 582.5),
        "gone": (20, 450, 450),
        "battery": (0, 275, 275),
    }
    assert site.query("""
        SELECT bsp, revenue_eur FROM study_what_if_revenue WHERE scenario = 'battery' ORDER BY bsp
    """) == [("A", 125), ("New", 150)]
    [changes] = re.findall("Mean prices that change(.*)Proof", out, re.DOTALL)
    assert ("battery" in changes, "it's the same" in changes) == (True, False)
    assert 'nothing matches {"bsp":"nobody"}' in out


@pytest.mark.slow
def test_a_result_that_is_not_proven_to_the_cent_gets_a_caution(site, bbcm, monkeypatch):
    def unproven(auction, _):
        cleared = clear_volumes(auction)
        summary = replace(cleared.summary, bound_eur=cleared.summary.objective_eur - 3)
        return replace(cleared, summary=summary)

    site.write_both_auctions()
    less = site.write("./s.toml", "[less]\nscale_demand = [{ factor = 0.5 }]")
    assert "incomes" not in bbcm("study", "what-if", DAY, "--scenarios", less)[1]
    monkeypatch.setattr("bbcm_pipeline.baltic.clearing.steps.clear_volumes", unproven)
    out = bbcm("study", "what-if", DAY, "--scenarios", less, "--name", "other")[1]
    said = " ".join(out.split())
    assert "up to 6.00 EUR too high" in said
    assert "incomes can move by far more than the cost does" in said


@pytest.mark.slow
def test_the_built_in_scenarios_on_the_tsos_resources(site, bbcm):
    # MTU 1 takes 10 MW of DRR, 15 at 50 and 5 of backup. MTU 2 takes 8 of DRR.
    site.copy(CASES / "raw" / "2026-01-18")
    status, _, errors = bbcm("study", "what-if", "2026-01-18", "--to", "2026-01-19")
    assert (status, "2026-01-19 does not exist" in errors) == (1, True)
    assert totals(site) == {
        "base": (0, 187.5, 187.5),
        "no_czc": (0, 187.5, 187.5),
        "no_tso_resources": (15, 287.5, 287.5),
        "tso_resources_paid": (0, 187.5, 375),
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[a]\nscale_ntcs = []", "The nearest known is scale_ntc"),
        ("[a]\nscale_ntc = [{ factor = -1 }]", "scenario 'a', scale_ntc, entry 1, factor"),
        ("[a]\nscale_ntc = 0.5", "write it as a list"),
        ("no_czc = true", "under a line like"),
        ("[base]", "`base` is taken"),
        ("", "give 1 to 100 scenarios"),
    ],
)
def test_a_mistake_in_the_scenarios_is_named(site, text, words):
    with pytest.raises(InputError, match=words):
        read_scenarios(site.write("./s.toml", text))
