"""When drafts may become the published result. Every publication of every market asks here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from bbcm_pipeline.core.errors import BbcmError, some_of
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.steps.task import RunInfo
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.ledger import Standing
from bbcm_pipeline.core.warehouse.rows import RowsOf
from bbcm_pipeline.core.warehouse.table import AddedColumn, Table


class Outdated(BbcmError):
    """The drafts were made from files or settings that have changed since."""


class HeldBack(BbcmError):
    """The drafts are sound and up to date, and this run may not replace the result by them."""

    def __init__(self, message: str, needs_correction: bool) -> None:
        super().__init__(message)
        self.needs_correction = needs_correction


@dataclass(frozen=True)
class FirmBids:
    """The columns of a published table that hold the valid bids as they were submitted."""

    table: Table
    # The two columns that name a bid.
    owner: str
    id: str

    def differing(self, old: RowsOf, new: RowsOf) -> list[str]:
        """A sentence for each bid that came, went or changed."""
        terms = [c.name for c in self.table.columns if not isinstance(c, AddedColumn)]
        with empty_database() as con:
            con.register("old", old(self.table).select(terms))
            con.register("new", new(self.table).select(terms))
            key = f"{self.owner} AS owner, {self.id} AS id"
            rows = con.sql(f"""
                SELECT owner, id, bool_or(was), bool_or(NOT was)
                FROM (SELECT {key}, true AS was FROM old UNION SELECT {key}, false FROM new) known
                SEMI JOIN (
                    SELECT {key} FROM ((FROM old EXCEPT FROM new) UNION (FROM new EXCEPT FROM old))
                ) other ON (known.owner, known.id) IS NOT DISTINCT FROM (other.owner, other.id)
                GROUP BY ALL ORDER BY ALL
            """).fetchall()
        fates = {(True, True): "changed", (True, False): "is gone", (False, True): "is new"}
        return [
            f"Bid '{id}' of '{owner or 'the buyer'}' {fates[was, is_now]}."
            for owner, id, was, is_now in rows
        ]


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a market tells of one auction's drafts, so that the rules can be held to them."""

    # The files that have come, gone or changed since they were made, and `settings` if those have.
    changed_inputs: Callable[[], Sequence[str]]
    # The commands that make the drafts again, and that publish them.
    run_command: str
    publish_command: str
    # None: there is no gate, or its time is not known.
    gate_utc: datetime | None = None
    # None: the auction binds nobody.
    firm_bids: FirmBids | None = None
    is_closed: Callable[[Standing], bool] = lambda _: False
    # What has changed since this result, for a new version that is given no reason.
    cause: Callable[[Entry], str] = lambda _: "The inputs, the settings or the code changed."
    # What each party is paid, or bears, by a result.
    amounts: Callable[[RowsOf], Mapping[str, Decimal]] = lambda _: {}
    currency: str = ""


def require_due(terms: Terms, run: RunInfo) -> None:
    """It holds even for drafts that would make no new version."""
    if changed := terms.changed_inputs():
        raise Outdated(
            f"The drafts are not published, since their input has changed: {some_of(changed)}.\n"
            f"Clear them again with `{terms.run_command}`."
        )
    if terms.gate_utc and run.clock() < terms.gate_utc:
        raise BbcmError(
            "Bids can still change, so the result stays a draft. It can be published from the "
            f"gate at {terms.gate_utc:%Y-%m-%d %H:%M} UTC on, with `{terms.run_command}`."
        )


def require_intended(
    terms: Terms, run: RunInfo, earlier: Entry | None, is_closed: bool, bids_differ: bool
) -> None:
    """For drafts that would be a new version."""
    needs_correction = is_closed or bids_differ
    if earlier and run.is_unattended:
        why = f"A run that nobody chose for this day does not replace version {earlier.version}"
    elif run.correction or not needs_correction:
        return
    elif is_closed:
        why = "The day is closed"
    else:
        why = "The valid bids differ from the published ones, which are firm"
    cause = terms.cause(earlier) if earlier else "The auction had no result then."
    command = terms.publish_command + (" --correction REASON" if needs_correction else "")
    raise HeldBack(
        f"{why}, so this other result stays a draft. {cause}\n"
        f"If it is meant, publish it with `{command}`.",
        needs_correction,
    )
