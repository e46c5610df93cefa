"""`raw/published/`, staged as a table for each kind of file."""

from collections.abc import Sequence
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.baltic.inputs.common_folder import CommonFolder
from bbcm_pipeline.baltic.inputs.common_steps import steps_of
from bbcm_pipeline.baltic.inputs.periods import NO_CONFLICT
from bbcm_pipeline.baltic.inputs.spans import create_spans, minutes_on
from bbcm_pipeline.baltic.inputs.staging import RAW_TSO_FIGURES
from bbcm_pipeline.baltic.tso_figures import kinds, overlaps, rules
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures
from bbcm_pipeline.baltic.tso_figures.folder import TsoFiguresFolder, read_entry
from bbcm_pipeline.baltic.tso_figures.tables import FAULTS, FILES, PUBLISHED
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.rules import Outcome, faults_of, summarise
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.table import DAY


class PublishedFolder(CommonFolder):
    raw, tables, lists, listed_as = RAW_TSO_FIGURES, PUBLISHED, (FILES, FAULTS), TsoFiguresFolder
    read = staticmethod(read_entry)

    @classmethod
    def part_of(cls, kind: FileKind) -> str:
        return PUBLISHED[kind].name

    def refine(self, con: Connection, kind: FileKind) -> tuple[str, list[Outcome], list[str]]:
        mtu_minutes = self.settings.market.mtu_minutes
        warnings = create_spans(con, kind, mtu_minutes, is_series=True)
        outcomes = validate(con, kind.prefix, rules.facts_of(kind), rules.rules_of(kind))
        wrong = pa.array([finding.facts["id"] for finding in faults_of(outcomes)], "int64")
        con.register("wrong", pa.table({"id": wrong}))
        con.execute("CREATE TEMP VIEW valid AS FROM spans ANTI JOIN wrong USING (id)")
        overlaps.create_pieces(con)
        if kind is kinds.PROCURED_OFFERS:
            overlaps.list_offers(con)
        else:
            warnings += overlaps.merge(con, kind)
            outcomes = [*outcomes, *validate(con, kind.prefix, overlaps.CONFLICTS, [NO_CONFLICT])]
        mtu = f"floor(epoch(start_utc - midnight) / 60 / {minutes_on('day', mtu_minutes)})"
        order = ", ".join(("start_utc", *kind.series, "end_utc", *kinds.figures_of(kind)))
        query = f"SELECT *, day AS delivery_day, {mtu} + 1 AS mtu FROM merged ORDER BY {order}"
        return query, outcomes, warnings


def read_results(data: DataDirectory, days: Sequence[date]) -> tuple[TsoFigures, list[str]]:
    """From the files, for what stores nothing. With warnings."""
    staged = (folder := PublishedFolder(data)).figures(kinds.RESULTS, days)
    if errors := staged.errors(days[0], days[-1]):
        raise InputError(summarise(errors))
    rows = staged.rows.filter(pc.field(DAY).isin(days))
    return TsoFigures({kinds.RESULTS: rows}), [*folder.not_read(), *staged.warnings]


STEPS = steps_of(PublishedFolder, "published_figures", "stage_published_figures")
