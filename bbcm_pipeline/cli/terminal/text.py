"""Plain tables for the terminal."""

import re
import shlex
import sys
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal

from bbcm_pipeline.core.charts.charts import is_number, is_numeric
from bbcm_pipeline.core.errors import first_of

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], grouped: bool = False) -> str:
    """Numbers stand to the right, `grouped` in thousands. Nothing is cut off."""
    numeric = [False] * len(header)
    lines = [[printable(name) for name in header]]
    for row in rows:
        texts = []
        for i, value in enumerate(row):
            numeric[i] |= is_numeric(value)
            text = f"{value:,}" if is_number(value) and grouped else cell(value)
            texts.append(printable(text).replace("\n", "\\n"))
        lines.append(texts)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(line, widths, numeric, strict=True)
        ).rstrip()
        for line in lines
    )


def listed(title: str, lines: Sequence[str]) -> str:
    """Empty if there are no lines."""
    return printable("\n  ".join([f"{title}:", *lines])) if lines else ""


def lists(most: int | None, *given: tuple[str, Sequence[str], str]) -> list[str]:
    """Each is a title, its lines, and the table that has them all. An empty one is left out."""
    return [listed(title, first_of(own, most, f"the table {t}")) for title, own, t in given if own]


def wrapped(text: str, indent: str = "") -> str:
    wrapper = textwrap.TextWrapper(100, "", indent, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(printable(text))


def print_errors(problems: Iterable[str], about: object = "") -> None:
    sys.stdout.flush()
    for problem in problems:
        print(printable(f"error: {f'{about}: ' if about else ''}{problem}"), file=sys.stderr)


def warn(message: object) -> None:
    print(wrapped(f"warning: {message}"), file=sys.stderr)


def print_sections(sections: Iterable[str]) -> None:
    print("\n\n".join(filter(None, sections)), flush=True)


def quoted(path: str) -> str:
    """For the user's shell. Those of Windows take no single quotes."""
    return f'"{path}"' if sys.platform == "win32" else shlex.quote(path)
