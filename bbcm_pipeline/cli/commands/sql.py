"""`bbcm sql`. Only data goes to standard output."""

import csv
import json
import math
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal

import duckdb

from bbcm_pipeline.baltic.pipeline.stored_results import stored_results
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.charts.query_file import QUERY_SUFFIXES, write_query
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.privacy import writing_file
from bbcm_pipeline.core.sql import Connection, streamed

_EXPLAIN = re.compile(r".*?\bexplain\s+(analy[sz]e\s+|\([\w\s,]*\))?", re.IGNORECASE | re.DOTALL)
Rows = Iterable[Sequence[object]]


def add_options(command: ArgumentParser) -> None:
    command.add_argument("query", metavar="QUERY", help="a SELECT; SHOW TABLES lists what there is")
    options.add_choice(command, "--format", "table", "csv", "json")
    options.add_out(command, "the rows to a file", *QUERY_SUFFIXES)


def execute(data: DataDirectory, args: Namespace) -> int:
    if args.out and args.format not in ("table", args.out.suffix.lower()[1:]):
        raise options.UsageError("the suffix of --out gives the format. Leave out --format")
    try:
        with stored_results(data) as con:
            if not _only_reads(con, args.query):
                raise BbcmError("`bbcm sql` only reads. Give it one SELECT.")
            # Some table functions set where a log or a profile is written.
            con.execute("SET lock_configuration = true")
            if args.out:
                with writing_file(data, args.out):
                    write_query(con, args.query, args.out)
                return 0
            header, rows = streamed(con, args.query)
            if args.format == "table":
                print(text.table(header, rows))
            else:
                (_csv if args.format == "csv" else _json)(header, rows)
    except duckdb.Error as error:
        raise BbcmError(str(error)) from None
    return 0


def _only_reads(con: Connection, query: str) -> bool:
    types = [statement.type for statement in con.extract_statements(query)]
    if types == [duckdb.StatementType.EXPLAIN]:
        # EXPLAIN ANALYZE runs its statement.
        prefix = _EXPLAIN.match(query)
        return prefix is not None and _only_reads(con, query[prefix.end() :])
    if types == [duckdb.StatementType.MULTI]:
        # A PIVOT counts as MULTI, and so does a COPY of one. Only a query fits in brackets.
        with suppress(duckdb.ParserException):
            return len(con.extract_statements(f"FROM ({query.strip().rstrip(';')}\n)")) == 1
    return types == [duckdb.StatementType.SELECT]


def _csv(header: list[str], rows: Rows) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(text.cell, row) for row in rows)


def _json(header: list[str], rows: Rows) -> None:
    keys: list[str] = []
    for name in header:
        # An object would silently keep only the last of two equal keys.
        keys.append(name if name not in keys else f"{name}_{len(keys) + 1}")
    sys.stdout.write("[")
    for n, row in enumerate(rows):
        sys.stdout.write((",\n" if n else "") + _json_value(dict(zip(keys, row, strict=True))))
    sys.stdout.write("]\n")


def _json_value(value: object) -> str:
    match value:
        case Decimal():
            # With all its digits: a float would lose some.
            return format(value, "f")
        case float() if not math.isfinite(value):
            return "null"
        case date():
            return json.dumps(value.isoformat())
        case dict():
            pairs = (f"{json.dumps(str(k))}: {_json_value(v)}" for k, v in value.items())
            return "{" + ", ".join(pairs) + "}"
        case list() | tuple():
            return "[" + ", ".join(map(_json_value, value)) + "]"
    return json.dumps(value, default=str)
