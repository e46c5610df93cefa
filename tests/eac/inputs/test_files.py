from datetime import date

import pytest

from bbcm_pipeline.eac.steps import build_pipeline, partition_of
from tests.support import eac
from tests.support.eac import DAY, EFA2
from tests.support.folders import put
from tests.support.runs import Run
from tests.support.tables import zipped

SELL = f"{eac.SELL}\nU,2,{EFA2},Z,PARENT,DCL,5 MW,£1,-\n".replace("@", f"{DAY}T")
GOOD = f"G,good,{EFA2},G,PARENT,DCL,10,9,"


def test_orders_are_read_from_a_zip_file(site):
    eac.write(site, [GOOD])
    put(site, f"raw/eac/{DAY}/download.zip", zipped({"sell-2.txt": SELL}))
    orders = eac.run(site.data, until="eac_valid_orders").rows("eac_valid_orders")
    assert sorted(orders["order_id"].to_pylist()) == ["B", "G", "Z"]


@pytest.mark.parametrize("name", ["more.csv", "sell.json", "more.7z", "late/sell.csv", "a/b/x.txt"])
def test_a_file_that_may_hold_orders_and_is_not_read_stops_the_auction(site, name):
    eac.write(site, [GOOD])
    put(site, f"raw/eac/{DAY}/{name}", SELL)
    partition = partition_of(site.data, date.fromisoformat(DAY))
    [problem] = Run(build_pipeline(), partition, until=["eac/eac_valid_orders"]).problems
    assert f"stopped: {name.partition('/')[0]}" in problem.replace("The folder ", "")


def test_a_published_result_that_is_no_number_is_named(site):
    eac.write(site, [])
    site.write(f"raw/eac/{DAY}/sell.csv", f"{eac.SELL},executedQuantity", f"{GOOD},ten")
    assert "'ten' is no number" in str(eac.run(site.data, until="eac_valid_orders").warnings)
