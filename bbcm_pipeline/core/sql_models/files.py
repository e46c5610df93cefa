"""The files of a folder of SQL models, and what each is for."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.text import decode

_MAX_BYTES = 1_000_000
# Parts of a dbt project that hold no model, or none of the user's own.
_NOT_TAKEN = ("macros", "snapshots", "seeds", "dbt_packages", "target", "logs", "tests/generic")
_ROLES: dict[str, "Role"] = {".sql": "model", ".yml": "schema", ".yaml": "schema"}

Role = Literal["model", "test", "schema", "unsupported"]


@dataclass(frozen=True)
class SqlFile:
    path: Path
    role: Role
    text: str = ""
    text_hash: str = "unread"
    problem: str = ""
    warnings: tuple[str, ...] = ()


def read_folder(folder: Path, code_page: str | None = None) -> tuple[SqlFile, ...]:
    files = {}
    for path in sorted(folder.rglob("[!.]*")):
        name, role = path.relative_to(folder).as_posix(), _ROLES.get(path.suffix.lower())
        if "/." in f"/{name}" or path.suffix == ".md" or (path.is_dir() and not role):
            continue
        if part := next((own for own in _NOT_TAKEN if name.startswith(f"{own}/")), None):
            files[folder / part] = SqlFile(folder / part, "unsupported")
        elif role is None or path.stem in ("dbt_project", "profiles", "packages"):
            files[path] = SqlFile(path, "unsupported")
        else:
            is_test = role == "model" and name.startswith("tests/")
            files[path] = _read(SqlFile(path, "test" if is_test else role), code_page)
    return tuple(files.values())


def _read(file: SqlFile, code_page: str | None) -> SqlFile:
    path = file.path
    try:
        if path.stat().st_size > _MAX_BYTES:
            return replace(file, problem=f"larger than {_MAX_BYTES // 10**6} MB. Split it.")
        content = path.read_bytes()
        file = replace(file, text_hash=hashlib.sha256(content).hexdigest())
        decoded = decode(content, path.name, code_page)
    except OSError as error:
        return replace(file, problem=f"{error.strerror}. Make the file readable.")
    except InputError as error:
        return replace(file, problem=str(error).removeprefix(path.name).lstrip(",: "))
    return replace(file, text=decoded.text.replace("\r\n", "\n"), warnings=decoded.warnings)
