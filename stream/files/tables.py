"""Tables as spreadsheets save them: any encoding, separator, decimal mark and column order, under any title."""

import csv
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

import numpy as np

from ...processors.arrays import Floats
from ...processors.errors import GroundrollError
from . import cells
from .text import read_text

MAX_ROWS = 1_000_000
HEADER_SEARCH_ROWS = 60
OTHER_FORMATS = (".yaml", ".yml", ".json", ".geojson", ".kml", ".gpx")
COMMENT_MARKS = ("#", "//", "%")
_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]|[\s_/.]+(?:in\s+)?(m|km|cm|ft|feet|metres|meters|deg|degrees|utc)$")
# A quoted cell with line breaks in it, and the rest of its row.
_BROKEN_CELL = re.compile(r'(?m)((?:^|(?<=[,;\t]))"[^"\n,;\t][^"\n]*(?:\n[^"\n]*){1,20}(?<![,;\t\n])"(?=[,;\t]|$))(.*)')
_SUMMARY_ROWS = ("total", "totals", "sum", "average", "mean")
T = TypeVar("T")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """The data rows of a file.

    Attributes:
        header: the header's cells as typed; empty where no row names a known column.
        columns: the index of each known column that the header has.
        units: for a known column, the unit that its header gives, in lower case: ``ft`` for ``X (ft)``.
    """

    path: Path
    separator: str
    rows: Sequence[Row]
    header: Sequence[str] = ()
    columns: Mapping[str, int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    def named(self, *columns: str) -> Self:
        """The table with its first columns given these names, for a file with no header."""
        return replace(self, columns={name: index for index, name in enumerate(columns[: self.width])})

    def text(self, column: str) -> list[str]:
        """A column's cells, trimmed; all empty if the table does not have it."""
        index = self.columns.get(column, self.width)
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def numbers(self, column: str, *, required: bool = False) -> Floats:
        """A column as float64. A blank cell is NaN, or an error if the column is required."""
        mark = self._decimal_mark
        values = self.parsed(column, lambda cell: cells.parse_number(cell, mark), "a plain number", required=required)
        return np.array(values, dtype=np.float64)

    def times(self, column: str) -> list[int | None]:
        """A column as nanoseconds since 1970, None where it is blank."""
        day_first = cells.day_comes_first(cell for row in self.rows for cell in row.cells)
        return self.parsed(column, lambda cell: cells.parse_time(cell, day_first), "a time like 2024-02-01 13:30:00")

    def parsed(self, column: str, parse: Callable[[str], T], wanted: str, *, required: bool = False) -> list[T | None]:
        """A column through a parser, whose ``ValueError`` becomes a message that names the line and the value."""
        values: list[T | None] = []
        for row, cell in zip(self.rows, self.text(column), strict=True):
            blank = cell.lower() in cells.BLANKS
            if blank and required:
                raise self.error(row, f"{column} is missing. Fill it in or delete the row")
            try:
                values.append(None if blank else parse(cell))
            except ValueError as reason:
                raise self.error(row, f'{column} is "{cell}", but {reason}. Write {wanted}') from None
        return values

    def error(self, row: Row, text: str) -> GroundrollError:
        return GroundrollError(f"{self.path}, line {row.line}: {text}.")

    @cached_property
    def _decimal_mark(self) -> str | None:
        every = [cell for row in self.rows for cell in row.cells]
        proven = cells.decimal_marks(every)
        if proven:
            return proven.pop() if len(proven) == 1 else None
        if not any("," in cell and cells.is_number(cell) for cell in every):
            return "."
        return None if self.separator == "," else ","


def read_table(path: Path, columns: Mapping[str, Sequence[str]]) -> Table:
    """Read a table of text.

    Args:
        columns: for each column of interest, the other names that users give it, the best first. Letter case, accents,
            punctuation and a unit (``X [m]``, ``x_m``) are ignored. The header is the row that names most of them.
    """
    if path.suffix.lower() in OTHER_FORMATS:
        raise GroundrollError(
            f"{path} is {path.suffix[1:].upper()}, which is not read. Give its values as a CSV table."
        )
    lines = _BROKEN_CELL.sub(_joined, read_text(path)).split("\n")
    if len(lines) > MAX_ROWS:
        raise GroundrollError(f"{path} has over {MAX_ROWS:,} lines, the limit for a table. Check that it is the file.")
    separator = find_separator([line for line in lines if not line.lstrip().startswith(COMMENT_MARKS)])
    rows = [Row(number, found) for number, line in enumerate(lines, 1) if (found := split_line(line, separator))]
    # Tabs that only line columns up leave empty cells, but the same number of filled ones in every row.
    if len({sum(map(bool, row.cells)) for row in rows if len(row.cells) > 1}) == 1 and separator == "\t":
        rows = [Row(row.line, list(filter(None, row.cells))) for row in rows]
    header, known, units = _find_header(rows, columns)
    body = [
        row
        for row in rows
        if row.line > header.line and not _is_comment(row) and not (known and row.cells == header.cells)
    ]
    body = [row for row in body if _key(row.cells[0]) not in _SUMMARY_ROWS]
    # Titles, rows of units and closing notes hold no number.
    numeric = [index for index, row in enumerate(body) if _holds_value(row, bool(known))]
    if not numeric:
        raise GroundrollError(
            f"{path} has no rows of numbers. Give a table with a header row and one row for each item."
        )
    table = Table(path, separator, body[numeric[0] : numeric[-1] + 1], header.cells, known, units)
    for row in table.rows:
        if known and separator in ", " and any(map(cells.is_number, row.cells[len(header.cells) :])):
            raise table.error(
                row,
                f"there are {len(row.cells)} values under {len(header.cells)} column names. "
                "Name every column, and separate them with semicolons if values hold commas or spaces",
            )
    return table


def _joined(row: re.Match[str]) -> str:
    """The row on one line, with blank lines after it so that later rows keep their numbers."""
    return row[1].replace("\n", " ") + row[2] + "\n" * row[1].count("\n")


def find_separator(lines: Sequence[str]) -> str:
    """The character between the cells of most of these lines; a space stands for any run of blanks."""
    filled = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines[-200:] if line.strip()]

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in filled) >= len(filled) > 0

    for separator in ";|":
        is_common = 2 * sum(separator in line for line in filled) >= len(filled) > 0
        if is_common and _numbers_between(filled, separator) >= _numbers_between(filled, ","):
            return separator
    if mostly(lambda line: "\t" in line.strip()) and not mostly(lambda line: re.search(r",\t", line)):
        return "\t"
    # In "A 0,5 1,5" the commas are decimal marks.
    if mostly(lambda line: "," in line) and not mostly(_has_only_decimal_commas):
        return ","
    return " "


def _numbers_between(lines: Sequence[str], separator: str) -> int:
    return sum(cells.is_number(cell) for line in lines[-20:] for cell in line.split(separator))


def _has_only_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(re.fullmatch(r"[-+−]?\d+,\d+([eE][-+]?\d+)?", word) for word in words if "," in word)


def split_line(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, without empty ones at its end."""
    if separator == " ":
        found = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', re.sub(r"\s+(?=[(\[])", "", line))]
    else:
        try:
            found = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            found = line.split(separator)
    found = [_unguarded(cell.strip()) for cell in found]
    while found and not found[-1]:
        found.pop()
    return found


def _unguarded(cell: str) -> str:
    """Undo the two ways of making a spreadsheet keep a cell as text."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def _is_comment(row: Row) -> bool:
    # "#1,0,0" is a station, "#REF!" a formula that failed, and "# 1,0,0" a row that has been struck out.
    return row.cells[0].startswith(COMMENT_MARKS) and not re.fullmatch(r"#(\d+|N/A|[A-Z0-9/]+[!?])", row.cells[0])


def _holds_value(row: Row, has_header: bool) -> bool:
    if has_header:
        return any(map(cells.is_number, row.cells)) or (len(row.cells) > 1 and bool(re.search(r"\d", row.cells[-1])))
    return 2 * sum(map(cells.is_number, row.cells)) >= len(row.cells)


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def _find_header(rows: list[Row], columns: Mapping[str, Sequence[str]]) -> tuple[Row, dict[str, int], dict[str, str]]:
    best: tuple[Row, dict[str, int], dict[str, str]] = Row(0, []), {}, {}
    for row in rows[:HEADER_SEARCH_ROWS]:
        if any(map(cells.is_number, row.cells)):
            continue
        names = [
            name.casefold() for name in (row.cells[1:] if row.cells[0] == "#" and _is_remark(row, rows) else row.cells)
        ]
        whole, bare = [_key(name) for name in names], [_key(_UNIT.sub("", name)) for name in names]
        known: dict[str, int] = {}
        for column, others in columns.items():
            matches = (
                index
                for wanted in map(_key, (column, *others))
                for index in range(len(names))
                if wanted in (whole[index], bare[index]) and index not in known.values()
            )
            if (index := next(matches, None)) is not None:
                known[column] = index
        if known and len(known) >= len(best[1]) and (len(names) > 1 or len(rows[-1].cells) == 1):
            units = {column: _unit_of(names[index]) for column, index in known.items()}
            best = Row(row.line, row.cells[-len(names) :]), known, {name: unit for name, unit in units.items() if unit}
    header, known, units = best
    below = next((row.cells for row in rows if row.line > header.line), [])
    if not any(map(cells.is_number, below)):
        for column, index in known.items():
            if index < len(below) and re.fullmatch(r"[#(\[ ]*(m|km|cm|ft|feet)[)\]]?", below[index].lower()):
                units.setdefault(column, _key(below[index]))
    return best


def _is_remark(row: Row, rows: list[Row]) -> bool:
    """Whether a leading # marks a comment, and is not itself the name of a column."""
    return len(row.cells) > len(rows[-1].cells)


def _unit_of(name: str) -> str:
    match = _UNIT.search(name)
    return (match[1] or match[2] or "").strip() if match else ""
