"""Stage the files of branches, which have a column for each flow-based zone."""

import re
from collections.abc import Sequence
from dataclasses import replace

from bbcm_pipeline.coopt.inputs import kinds
from bbcm_pipeline.coopt.tables import CASE, PTDF_COLUMNS
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.cells import NUMBER
from bbcm_pipeline.core.readers.schema import Field
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.steps.table_folder import TableFolder
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.columns import staged
from bbcm_pipeline.core.warehouse.table import Column

_MOST_ZONES = 50
_PTDF = re.compile(r"\s*ptdf[ _-]*(\S.*?)\s*", re.IGNORECASE | re.DOTALL)
_STAGED = staged(kinds.BRANCHES, CASE)
_PTDFS = Column("ptdfs", "DOUBLE[]", "The PTDFs, in the order of the file's columns.")
BRANCH_ROWS = replace(_STAGED, columns=(*_STAGED.columns, _PTDFS))


def stage_branches(task: Task) -> None:
    folder: TableFolder = task.source
    for name, table in folder.tables(kinds.BRANCHES):
        zones = {k: m[1] for k, cell in enumerate(table.header) if (m := _PTDF.fullmatch(cell))}
        spelt = list(zones.values())
        require_ptdf_columns(name, spelt, spelt)
        # A zone's name is the user's text, so it does not become a column's.
        factors = {k: Field(f"factor_{k}", NUMBER, "A PTDF.") for k in zones}
        header = [factors[k].name if k in zones else cell for k, cell in enumerate(table.header)]
        kind = replace(kinds.BRANCHES, fields=(*kinds.BRANCHES.fields, *factors.values()))
        renamed = replace(table, header=header)
        task.warn(*stage(task.con, kind, [(name, renamed)], folder.conventions))
        blamed = (f"WHEN 'factor_{k}' THEN {literal(f'ptdf_{z}')}" for k, z in zones.items())
        rows = f"""
            SELECT * REPLACE (
                CASE unreadable_column {" ".join(blamed)} ELSE unreadable_column END
                    AS unreadable_column
            ), [{", ".join(factor.name for factor in factors.values())}] AS ptdfs
            FROM {kind.table}
        """
        task.write_query(BRANCH_ROWS, rows)
        task.write(PTDF_COLUMNS, spelt, file=[name] * len(spelt), zone=spelt)


def require_ptdf_columns(file: str, own: Sequence[str], zones: Sequence[str]) -> None:
    if sorted(own) != sorted(zones) or not 2 <= len(zones) <= _MOST_ZONES:
        raise InputError(
            f"{file}: give it one column ptdf_<zone> for each flow-based zone, 2 to "
            f"{_MOST_ZONES} in all. It has them for: {', '.join(sorted(own)) or 'none'}."
        )
