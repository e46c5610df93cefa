"""From the awards to `bid_results`, which adds each one's reason."""

import pyarrow as pa

from bbcm_pipeline.baltic.results.reasons import Reasons
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.baltic.tables.results import AWARDS, BID_RESULTS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.warehouse.rows import values


def give_reasons(task: AuctionTask) -> None:
    if not len(awards := task.rows(AWARDS)):
        return
    task.con.register(BID_RESULTS.name, awards)
    found = Reasons(StoredAuction(task.con, task.date, task.auction)).all()
    reasons = {(bid.bsp, bid.bid_id, t): reason.value for bid, t, reason in found}
    column = pa.array(reasons[key] for key in values(awards, "bsp", "bid_id", "mtu"))
    task.add(BID_RESULTS, awards.append_column("reason", column))
