"""An `Acknowledgement_MarketDocument`, version 8.1, for each file that holds a BSP's bids."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from bbcm_pipeline.baltic.outputs.export import market_document as md
from bbcm_pipeline.baltic.outputs.export.market_document import Sender, add
from bbcm_pipeline.baltic.outputs.export.results import BspResults, SetAside, Submitted
from bbcm_pipeline.core.errors import some_of

_DEADLINE_EXCEEDED, _BREAKS_MARKET_RULES = "A57", "A59"
_RECEIVED = "received_MarketDocument"
_UNTIMELY = ("early", "late")


def _outcome(rule: str) -> str:
    return rule if rule in _UNTIMELY else "set_aside"


def acknowledgements(sender: Sender, results: BspResults) -> Iterator[tuple[str, bytes]]:
    """The name of each bid file, and the answer to it."""
    faults: dict[tuple[str, str | None], list[SetAside]] = defaultdict(list)
    by_file: dict[str, list[Submitted]] = defaultdict(list)
    for fault in results.set_aside:
        faults[fault.auction, fault.bid_id].append(fault)
    for row in results.submitted:
        by_file[row.file].append(row)
    for file, rows in sorted(by_file.items()):
        rejected = [
            (row, [f for f in faults[row.auction, row.bid_id] if _outcome(f.rule) == row.outcome])
            for row in rows
            if row.outcome in (*_UNTIMELY, "set_aside")
        ]
        yield file, _acknowledgement(sender, results, rows, rejected)


def _acknowledgement(
    sender: Sender,
    results: BspResults,
    rows: Sequence[Submitted],
    rejected: Sequence[tuple[Submitted, list[SetAside]]],
) -> bytes:
    first = rows[0]
    root = sender.start(
        "Acknowledgement_MarketDocument",
        "451-1:acknowledgementdocument:8:1",
        results.bsp,
        first.file,
        # It has no revision number, so a later one is another document.
        *([str(sender.results.revision)] if sender.results.revision > 1 else []),
    )
    sender.add_created(root)
    sender.add_parties(root, results.bsp, md.BSP_ROLE, results.home_area)
    if first.document_id:
        add(root, f"{_RECEIVED}.mRID", md.fitted(first.document_id))
        if first.revision and 0 < first.revision < 1000:
            add(root, f"{_RECEIVED}.revisionNumber", first.revision)
    add(root, f"{_RECEIVED}.title", md.fitted(first.file, 150))
    if first.document_id and first.submitted_at_utc:
        add(root, f"{_RECEIVED}.createdDateTime", md.timestamp(first.submitted_at_utc))
    for row, faults in rejected:
        series = add(root, "Rejected_TimeSeries")
        add(series, "mRID", md.fitted(row.bid_id or "no id"))
        for fault in faults:
            code = _DEADLINE_EXCEEDED if fault.rule == "late" else _BREAKS_MARKET_RULES
            where = f"{fault.file}, row {fault.row_number}"
            md.add_reason(series, code, f"[{fault.rule}] {where}: {fault.message}")
    if not rejected:
        replaced = [str(row.bid_id) for row in rows if row.outcome == "replaced"]
        more = f" Another submission has replaced or withdrawn {some_of(replaced)}."
        md.add_reason(root, "A01", f"No bid was set aside.{more if replaced else ''}")
    elif len(rejected) == len(rows):
        md.add_reason(root, "A02", "Every bid was set aside.")
    else:
        md.add_reason(root, "A03", f"{len(rejected)} of {len(rows)} bids were set aside.")
    return md.serialise(root)
