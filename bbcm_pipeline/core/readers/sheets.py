"""Rows of cells, and the table among them: below a title, and on whichever sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.schema import Look, TextTable

# How well a row would do as the header, from 0, not at all, to 1, fully.
HeaderScore = Callable[[Sequence[str]], float]
# How many filled rows may stand above the header.
TITLE_ROWS = 50
# A header that does so well is that of such a table, with a slip in it.
NEARLY = 0.8
_CELLS_SCORED = 500


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty."""

    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
    title: str = ""
    hidden: bool = False
    # Empty in a spreadsheet, whose rows cannot be ragged.
    separator: str = ""
    warnings: Sequence[str] = ()
    # Whether the last row lacks its line end.
    open_ended: bool = False
    look: Look = field(default_factory=Look)


def best_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[float, int]:
    """The score and the index of the first row that does best."""
    best = (0.0, 0)
    for i, row in enumerate(islice(rows, TITLE_ROWS + 1)):
        if (points := score(row[:_CELLS_SCORED])) > best[0]:
            best = points, i
            if points == 1:
                break
    return best


def holds_table(sheet: Sheet, score: HeaderScore) -> bool:
    points, index = best_header(sheet.rows, score)
    return points >= NEARLY and index + 1 < len(sheet.rows)


@dataclass(frozen=True)
class Located:
    """A table on its sheet."""

    name: str
    sheet: Sheet
    header_index: int
    warnings: Sequence[str]

    @property
    def header(self) -> Sequence[str]:
        return self.sheet.rows[self.header_index]

    def table(self, least_cells: int | None = None) -> TextTable:
        """A CSV row needs a cell under each header, or else `least_cells`."""
        sheet, header, below = self.sheet, list(self.header), self.header_index + 1
        rows, numbers = sheet.rows[below:], sheet.row_numbers[below:]
        if header in rows:
            # Files that were joined end to end.
            numbers = [n for n, row in zip(numbers, rows, strict=True) if row != header]
            rows = [row for row in rows if row != header]
        widths = set(map(len, rows))
        if widths - {len(header)}:
            if sheet.separator:
                self._refuse_ragged(rows, numbers, least_cells)
            else:
                header += [""] * (max(widths) - len(header))
            columns = [[r[i] if i < len(r) else "" for r in rows] for i in range(len(header))]
        else:
            columns = [[row[i] for row in rows] for i in range(len(header))]
        return TextTable(
            header,
            columns,
            numbers,
            self.warnings,
            typed=not sheet.separator,
            separator=sheet.separator,
            look=replace(sheet.look, titles=list(map(" ".join, sheet.rows[: self.header_index]))),
        )

    def _refuse_ragged(
        self, rows: Sequence[Sequence[str]], numbers: Sequence[int], least_cells: int | None
    ) -> None:
        width = len(self.header)
        least = least_cells or max(i + 1 for i, cell in enumerate(self.header) if cell.strip())
        for row, number in zip(rows, numbers, strict=True):
            # Between commas, even an empty extra cell may have been pushed out by a decimal comma.
            if len(row) > width and (self.sheet.separator == "," or "".join(row[width:]).strip()):
                remedy = f"Quote any cell that holds a {self.sheet.separator!r}"
            elif len(row) < least:
                is_last = number == numbers[-1]
                remedy = "Complete the row" + (": the file may be cut off" if is_last else "")
            else:
                continue
            raise InputError(
                f"{place(self.name, number)}: {len(row)} cells, but the header in row "
                f"{self.sheet.row_numbers[self.header_index]} has {width}. {remedy}."
            )


def locate(
    name: str, sheets: Sequence[Sheet], score: HeaderScore, other_score: HeaderScore
) -> Located:
    """`other_score` is that of the other tables which the file's folder may hold."""
    scored = [(*best_header(sheet.rows, score), sheet) for sheet in sheets if sheet.rows]
    if not scored:
        raise InputError(f"{name}: the file is empty. Give it a header and rows, or remove it.")
    # Stable, so that the first of equals stays first.
    scored.sort(key=lambda s: (-s[0], s[1] + 1 == len(s[2].rows), s[2].hidden))
    best, index, sheet = scored[0]
    header, sample = sheet.rows[index], sheet.rows[index + 1 : index + 3]
    warnings = list(sheet.warnings)
    for points, at, other in scored[1:]:
        title = f"'{other.title}' (hidden)" if other.hidden else f"'{other.title}'"
        if holds_table(other, score):
            raise InputError(
                f"{name}: the sheets '{sheet.title}' and {title} both hold such a "
                "table. Remove one, or save each as a file of its own."
            )
        goes_on = best == 1 and sample and _is_like_rows(other.rows[0], header, sample)
        if goes_on or holds_table(other, other_score):
            raise InputError(
                f"{name}: the sheet {title} may hold input too, and is not read. "
                "Save it as a file of its own, with its header, or remove it."
            )
        if any(sum(map(bool, row)) > 2 for row in other.rows[at + (points >= 0.5) :]):
            warnings.append(f"{name}: the sheet '{other.title}' is not read.")
    if sheet.hidden:
        warnings.append(
            f"{name}: the sheet '{sheet.title}' is hidden, and is the one that is read."
        )
    half = sum(map(bool, header)) / 2
    for row, number in zip(sheet.rows[:index], sheet.row_numbers, strict=False):
        if sum(map(bool, row)) > max(half, 2):
            where = f"{place(name, number)}: this row is above the header, and is not read."
            if best == 1 and _is_like_rows(row, header, sample):
                raise InputError(f"{where} It looks like data. Move it below, or delete it.")
            warnings.append(where)
    return Located(name, sheet, index, warnings)


def _is_like_rows(
    row: Sequence[str], header: Sequence[str], sample: Sequence[Sequence[str]]
) -> bool:
    """Whether it has figures and words where the table's own rows have them."""
    figures = [cell.strip()[:1].isdigit() for cell in row[: len(header)]]
    for other in sample:
        pairs = zip(figures, row, other, strict=False)
        alike = [own == them.strip()[:1].isdigit() for own, cell, them in pairs if cell and them]
        if len(alike) > 2 and sum(alike) >= NEARLY * len(alike) and sum(figures) > 1:
            return True
    # A sorted sheet may have its header last.
    return not sample and sum(figures) > 1
