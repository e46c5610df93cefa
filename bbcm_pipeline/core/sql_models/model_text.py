"""A SQL model's text as dbt users type it: Jinja, `config()` and `ref()`."""

import re
from dataclasses import dataclass

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import identifier

_REF = r"""ref\(\s*['"](\w+)['"]\s*\)"""
# Comments and strings match first, so that a ref() inside one stays text.
_TEXT = r"""--[^\n]*|/\*.*?\*/|'[^']*'|"[^"]*\""""
_TOKEN = re.compile(rf"{_TEXT}|\{{\{{\s*{_REF}\s*\}}\}}|\b{_REF}", re.DOTALL)
_JINJA = re.compile(r"\{[{%#]")
_COLUMN = re.compile(r"column (\w+):\s*(.+)")
_STORED = "materialized: table"
SEVERITIES = ("error", "warn")
_IS_STORED = {"table": True, "incremental": True, "view": False, "ephemeral": False}


@dataclass(frozen=True)
class ModelText:
    query: str
    refs: tuple[str, ...]
    is_stored: bool
    description: str
    column_comments: dict[str, str]
    is_enabled: bool
    severity: str
    # They do not name the file.
    warnings: tuple[str, ...]


def refs_in(text: str) -> tuple[str, ...]:
    return tuple(sorted({m[1] or m[2] for m in _TOKEN.finditer(text) if m.lastindex}))


def parse_model(text: str, option: str = "materialized") -> ModelText:
    """Beside `enabled`, it may set that `option`. Its errors do not name the file."""
    options: dict[str, str] = {}
    text = _render(text, options) if _JINJA.search(text) else text
    kind, severity = options.get("materialized"), options.get("severity", "error").lower()
    if kind and kind not in _IS_STORED:
        raise InputError(f"the materialization '{kind}' is not supported. Use 'table' or 'view'.")
    if severity not in SEVERITIES:
        raise InputError(f"'{severity}' is no severity. Use 'warn' or 'error'.")
    header = []
    for line in filter(None, map(str.strip, text.splitlines())):
        if not line.startswith("--"):
            break
        header.append(line.removeprefix("--").strip())
    return ModelText(
        _TOKEN.sub(lambda m: identifier(m[1] or m[2]) if m.lastindex else m[0], _unended(text)),
        refs_in(text),
        _IS_STORED[kind] if kind else _STORED in header,
        " ".join(x for x in header if x and x != _STORED and not _COLUMN.fullmatch(x)),
        {m[1]: m[2] for m in map(_COLUMN.fullmatch, header) if m},
        _is_enabled(options),
        severity,
        tuple(
            f"config({name}=...) is not supported, and has no effect."
            for name in options
            if name not in (option, "enabled")
        ),
    )


def _unended(text: str) -> str:
    """Without a closing semicolon, so that it can stand within another query."""
    code = _TOKEN.sub(lambda m: " " * len(m[0]) if m[0][0] in "-/" else m[0], text).rstrip()
    return text[: len(code.rstrip("; \t\n"))] if code.endswith(";") else text


def _is_enabled(options: dict[str, str]) -> bool:
    return options.get("enabled", "").lower() != "false"


def _render(text: str, options: dict[str, str]) -> str:
    def config(*together: dict[str, object], **given: object) -> str:
        options.update({k: str(v) for own in (*together, given) for k, v in own.items()})
        return ""

    def source(*_: str) -> None:
        raise ValueError("source() is not supported. Name each table with ref()")

    def var(name: str, *default: object) -> object:
        if not default:
            raise ValueError(f"var('{name}') has no value. Give it a default")
        return default[0]

    def ref(name: str) -> str:
        return f"ref('{name}')"

    environment = SandboxedEnvironment(
        undefined=jinja2.StrictUndefined, extensions=["jinja2.ext.do"]
    )
    try:
        # A table model is built a whole day at a time, so it never needs its own earlier rows.
        return environment.from_string(text).render(
            config=config, var=var, ref=ref, source=source, is_incremental=lambda: False
        )
    except Exception as error:
        if not _is_enabled(options):
            return ""
        if not _JINJA.search(_TOKEN.sub("", text)) and "var(" not in text:
            # Braces in a comment or a string, in a model that knows nothing of Jinja.
            return text
        line = f"line {error.lineno}: " if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"{line}{str(error).rstrip('.')}. Correct its Jinja.") from None
