"""A folder of SQL models as a whole: its models, its tests, and what it does not take."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql_models.files import SqlFile
from bbcm_pipeline.core.sql_models.loading import SqlModel, load_models, refs_of
from bbcm_pipeline.core.sql_models.model_text import parse_model
from bbcm_pipeline.core.sql_models.schema_file import Schemas, SqlTest
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True, eq=False)
class Project:
    # What the models may read.
    sources: tuple[Table, ...]
    models: tuple[SqlModel, ...]
    tests: tuple[SqlTest, ...]
    # Of files that are no model.
    warnings: tuple[str, ...]

    @property
    def problems(self) -> list[str]:
        found = [model.problem for model in self.models] + [test.problem for test in self.tests]
        return list(filter(None, found))


# Each day of a backfill loads the same files.
@lru_cache(8)
def load_project(
    files: tuple[SqlFile, ...], sources: tuple[Table, ...], taken: frozenset[str] = frozenset()
) -> Project:
    """No model's name may be that of a source, or be `taken`."""
    schemas, tests, warnings = Schemas(), [], []
    for file in (file for file in files if file.role in ("schema", "unsupported")):
        try:
            if file.problem:
                raise InputError(file.problem)
            schemas.read(file.text, file.path)
        except InputError as error:
            tests.append(SqlTest(file.path.stem, "", (), problem=f"{file.path}: {error}"))
        named = ["it"] if file.role == "unsupported" else schemas.unsupported
        warnings += [f"{file.path}: {own} is not supported, and is left out." for own in named]
        schemas.unsupported = []
    of_models = [file for file in files if file.role == "model"]
    models = load_models(of_models, sources, taken, schemas.descriptions)
    known = [*(table.name for table in sources), *(model.table.name for model in models)]
    disabled = {file.path.stem for file in of_models}.difference(known)
    for name in sorted(schemas.descriptions.keys() - {*known, *disabled}):
        warnings.append(f"A schema file names '{name}', which is no table. Its tests are not run.")
    tests += (test for test in schemas.tests if test.refs[0] in known)
    for file in (file for file in files if file.role == "test"):
        tests += _singular(file, known, warnings)
    runnable = (test for test in tests if disabled.isdisjoint(test.refs))
    return Project(sources, models, tuple(_named_apart(runnable)), tuple(dict.fromkeys(warnings)))


def with_upstream(models: Sequence[SqlModel], names: Iterable[str]) -> list[SqlModel]:
    """Those of these names, each after the models that it reads."""
    needed = set(names)
    for model in reversed(models):
        if model.table.name in needed:
            needed.update(model.refs)
    return [model for model in models if model.table.name in needed]


def _singular(file: SqlFile, known: Collection[str], warnings: list[str]) -> Sequence[SqlTest]:
    try:
        if file.problem:
            raise InputError(file.problem)
        text = parse_model(file.text, "severity")
    except InputError as error:
        return [SqlTest(file.path.stem, "", (), problem=f"{file.path}: {error}")]
    warnings += (*file.warnings, *(f"{file.path}: {warning}" for warning in text.warnings))
    # The table that is built last comes first.
    refs = sorted(refs_of(text, known), key=[*known].index, reverse=True)
    refs += (ref for ref in text.refs if ref not in known)
    test = SqlTest(file.path.stem, text.query, tuple(refs), text.severity == "warn", path=file.path)
    return [test] if text.is_enabled else []


def _named_apart(tests: Iterable[SqlTest]) -> Iterator[SqlTest]:
    """As Dagster wants the names of checks."""
    taken = set()
    for test in tests:
        name = re.sub(r"\W", "_", test.name, flags=re.ASCII) or "test"
        while name in taken:
            name += "_"
        taken.add(name)
        yield replace(test, name=name)
