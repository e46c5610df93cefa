"""dbt's `schema.yml`: descriptions, and the four generic tests as queries for the failing rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import identifier, literal
from bbcm_pipeline.core.sql_models.model_text import SEVERITIES, refs_in

_ARGUMENTS = {
    "not_null": (),
    "unique": (),
    "accepted_values": ("values",),
    "relationships": ("to", "field"),
}
_TESTS = ("tests", "data_tests")
_OF_ANY_TEST = ("name", "description", "severity", "enabled", "column_name", "quote")


@dataclass(frozen=True)
class SqlTest:
    name: str
    # Each of its rows is a failure.
    query: str
    # It is a check of the first.
    refs: tuple[str, ...]
    warns: bool = False
    # Why it cannot be run.
    problem: str = ""
    # The file that has it.
    path: Path = Path()


@dataclass
class Schemas:
    """What all such files say."""

    # By the table's name, and then by the column's. The table's own is under "".
    descriptions: dict[str, dict[str, str]] = field(default_factory=dict)
    tests: list[SqlTest] = field(default_factory=list)
    unsupported: list[str] = field(default_factory=list)

    def read(self, text: str, path: Path) -> None:
        """Its errors do not name the file."""
        try:
            # This loader keeps each value as text, so that NO stays a code and 08 keeps its zero.
            top = yaml.load(text, yaml.BaseLoader) or {}
        except (yaml.YAMLError, RecursionError) as error:
            said = " ".join(str(error).replace('in "<unicode string>",', "in").split())
            raise InputError(f"it is not valid YAML: {said:.300}. Correct it.") from None
        for model in _list(self._keys(top, "the file", "version", "models"), "models"):
            self._keys(model, "a model", "name", "description", "columns", *_TESTS)
            table = _text(model, "name")
            for part in (model, *_list(model, "columns")):
                if part is not model:
                    self._keys(part, f"a column of {table}", "name", "description", *_TESTS)
                column = "" if part is model else _text(part, "name")
                described = self.descriptions.setdefault(table, {})
                if part.get("description"):
                    described[column] = " ".join(_text(part, "description").split())
                for test in (test for key in _TESTS for test in _list(part, key)):
                    self.tests += (replace(t, path=path) for t in self._test(table, column, test))

    def _keys(self, found: object, what: str, *known: str) -> dict[str, Any]:
        if not isinstance(found, dict):
            raise InputError(f"{what} must have keys, such as '{known[0]}:'. Check the indents.")
        self.unsupported += [f"'{key}' in {what}" for key in found if key not in known]
        return found

    def _test(self, table: str, column: str, test: object) -> Iterator[SqlTest]:
        if isinstance(test, str):
            test = {test: {}}
        if not (isinstance(test, dict) and len(test) == 1):
            raise InputError(f"a test of {table} is not like 'unique' or 'unique: {{...}}'.")
        [(kind, given)] = test.items()
        if kind not in _ARGUMENTS:
            self.unsupported.append(f"the test '{kind}' of {table}")
            return
        options: dict[str, Any] = {}
        for key, value in self._keys(given or {}, f"the test {kind}", *given, "config").items():
            is_nested = key in ("config", "arguments") and isinstance(value, dict)
            options |= value if is_nested else {key: value}
        if others := [key for key in options if key not in (*_ARGUMENTS[kind], *_OF_ANY_TEST)]:
            # Without its option, it would be another test.
            self.unsupported.append(f"the test {kind} of {table} with '{others[0]}'")
        elif str(options.get("enabled")).lower() != "false":
            column = column or _text(options, "column_name")
            severity = _text({"severity": "error"} | options, "severity").lower()
            if severity not in SEVERITIES:
                raise InputError(f"'{severity}' is no severity. Use warn or error.")
            name = _text({"name": f"{kind}_{table}_{column}"} | options, "name")
            failing, refs = _failing(kind, identifier(table), identifier(column), options)
            query = f"FROM {identifier(table)} WHERE {failing}"
            yield SqlTest(name, query, (table, *refs), severity == "warn")


def _failing(kind: str, table: str, column: str, options: dict[str, Any]) -> tuple[str, list[str]]:
    """As in dbt, NULL fails only `not_null`. With any other table that the condition reads."""
    if kind == "not_null":
        return f"{column} IS NULL", []
    if kind == "unique":
        return f"{column} IN (SELECT {column} FROM {table} GROUP BY 1 HAVING count(*) > 1)", []
    if kind == "accepted_values":
        values = [literal(_text({"values": own}, "values")) for own in _list(options, "values")]
        if not values:
            raise InputError("accepted_values needs a list of values. Add it.")
        return f"{column} NOT IN ({', '.join(values)})", []
    if len(refs := refs_in(_text(options, "to"))) != 1:
        raise InputError("'to' of relationships must be like ref('table'). No other is supported.")
    parent = f"SELECT parent.{identifier(_text(options, 'field'))} AS own"
    parent += f" FROM {identifier(refs[0])} AS parent WHERE own IS NOT NULL"
    return f"{column} NOT NULL AND {column} NOT IN ({parent})", [*refs]


def _text(found: dict[str, Any], key: str) -> str:
    if not isinstance(text := found.get(key), str):
        raise InputError(f"'{key}' is missing somewhere, or is no plain text. Check the indents.")
    return text


def _list(found: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(items := found.get(key) or [], list):
        raise InputError(f"'{key}' must be a list, with '- ' before each item. Correct it.")
    return items
