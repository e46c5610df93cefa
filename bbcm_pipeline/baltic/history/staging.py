"""`raw/history/`, staged for queries. An auction reads the files, not these tables."""

from bbcm_pipeline.baltic.history import series
from bbcm_pipeline.baltic.history.exchanges import unclear_flows
from bbcm_pipeline.baltic.history.generation import set_types_aside
from bbcm_pipeline.baltic.history.tables import HISTORY, HISTORY_FILES
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.common_folder import CommonFolder
from bbcm_pipeline.baltic.inputs.common_steps import steps_of
from bbcm_pipeline.baltic.inputs.staging import RAW_HISTORY
from bbcm_pipeline.core.quality.rules import Outcome
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection

_DOUBTS = {kinds.EXCHANGES: unclear_flows, kinds.GENERATION: set_types_aside}


class HistoryFolder(CommonFolder):
    raw, tables, lists = RAW_HISTORY, HISTORY, (HISTORY_FILES,)

    @classmethod
    def part_of(cls, kind: FileKind) -> str:
        return "history"

    def refine(self, con: Connection, kind: FileKind) -> tuple[str, list[Outcome], list[str]]:
        outcomes = series.check_history(con, kind)
        return series.as_stored(kind), outcomes, _DOUBTS[kind](con) if kind in _DOUBTS else []


STEPS = steps_of(HistoryFolder, "history", "history_tables")
