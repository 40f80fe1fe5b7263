"""Shots saved as text, with a column for each channel under any header lines."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...processors.arrays import Floats
from . import cells
from .shot_record import DamagedFileError, ShotHeader, ShotRecord, check_size, rate_of_interval
from .tables import find_separator, split_line
from .text import MAX_TEXT_BYTES, decode_text

LEAST_ROWS, LEAST_COLUMNS = 32, 2
# Text found in a folder is more often a table of positions or results, and must be larger to pass for a shot.
LEAST_FOUND_ROWS, LEAST_FOUND_COLUMNS = 200, 6
LONGEST_INTERVAL_S = 0.01  # A time column with a longer step and no unit may be in milliseconds.
_STATED_RATE = re.compile(
    r"(?:sampl\w*|measurement)[ _]*(?:rate|freq\w*)[ _]*"
    r"(?:[(\[]?hz[)\]]?[\s:=;,\"]*([0-9]+)|[\s:=;,\"]*([0-9]+)(?:[.,]0{1,2})?\s*hz)"
    r"(?![.,]0*[1-9]|[., ][0-9]{3})",
    re.IGNORECASE,
)
_TIME_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6}


@dataclass(frozen=True)
class _Block:
    """The lines from ``first`` to before ``stop`` hold the samples."""

    separator: str
    width: int
    first: int
    stop: int


def is_text_shot(head: bytes, *, whole: bool, named: bool) -> bool:
    """Whether a file that starts with these bytes, or is them if ``whole``, is mostly columns of numbers."""
    lines = (decode_text(head) or "").split("\n")
    block = _find_block(lines if whole else lines[:-1])
    rows, columns = (LEAST_ROWS, LEAST_COLUMNS) if named else (LEAST_FOUND_ROWS, LEAST_FOUND_COLUMNS)
    return block is not None and block.width >= columns and (block.stop - block.first >= rows or not whole)


def read_text_shot(content: Any) -> Iterator[ShotRecord]:
    """The one shot in a file's bytes. A first column of times or sample numbers is not a channel."""
    if len(content) > MAX_TEXT_BYTES:
        raise DamagedFileError(f"it is over the limit of {MAX_TEXT_BYTES >> 20} MB for text")
    lines = (decode_text(bytes(content)) or "").split("\n")
    block = _find_block(lines)
    if block is None:
        raise DamagedFileError("its last lines are not columns of numbers")
    check_size(block.width, block.stop - block.first)
    if any(_is_numbers(split_line(line, block.separator)) for line in lines[block.stop : block.stop + 1]):
        raise DamagedFileError(f"line {block.stop + 1} has fewer than the {block.width} values of the others")
    values = _read_values(lines, block)
    above = (split_line(line.lstrip("#% "), block.separator) for line in reversed(lines[: block.first]))
    names = next((row for row in above if len(row) == block.width), [""] * block.width)
    if block.width > 3 and _step(values[0, 1:]):  # Channel numbers or positions head the columns.
        values = values[1:]
    if len(values) <= block.width:
        raise DamagedFileError(f"its {len(values)} rows of {block.width} values are not a column for each channel")
    stated = _STATED_RATE.search("\n".join(lines[: block.first]))
    rate_hz = float(stated[1] or stated[2]) if stated else None
    while values.shape[1] > 1 and ((step := _step(values[:, 0])) > 0 or re.match(r"(?i)time|date", names[0])):
        unit = re.search(r"[\s_(\[/](\w+)[)\]]?$", names[0].lower())
        unit_s = _TIME_UNITS_S.get(unit[1] if unit else "", 1.0 if step <= LONGEST_INTERVAL_S else 0.0)
        if step > 0 and unit_s:
            rate_hz = rate_of_interval(float(f"{step * unit_s:.5g}"))
        values, names = values[:, 1:], names[1:]
    with np.errstate(over="ignore"):
        samples = np.ascontiguousarray(values.T, dtype=np.float32)
    yield ShotRecord(samples, rate_hz, None, range(1, len(samples) + 1), ShotHeader(receiver_names=names))


def _is_numbers(row: list[str]) -> bool:
    """Whether these are numbers or gaps, after a time stamp if there is one."""
    values = (
        [cell for cell in row[":" in row[0] and row[0][0].isdigit() :] if cell.lower() not in cells.BLANKS]
        if row
        else []
    )
    return bool(values) and all(map(cells.is_number, values))


def _find_block(lines: list[str]) -> _Block | None:
    filled = [index for index, line in enumerate(lines) if line.strip(" \t,;")]
    separator = find_separator([lines[index] for index in filled[-40:]])
    last_rows = {index: split_line(lines[index], separator) for index in filled[-40:]}
    widths = {index: len(row) for index, row in last_rows.items() if _is_numbers(row)}
    if 2 * len(widths) <= len(last_rows):
        return None
    width = Counter(widths.values()).most_common(1)[0][0]
    rows = ((index, split_line(lines[index], separator)) for index in filled)
    first = next(index for index, row in rows if len(row) == width and _is_numbers(row))
    return _Block(separator, width, first, 1 + max(index for index in widths if widths[index] == width))


def _read_values(lines: list[str], block: _Block) -> Floats:
    """``[T, C]``, NaN where a cell is blank."""
    body = [line for line in lines[block.first : block.stop] if line.strip(" \t,;")]
    if block.separator == "," or not any("," in line for line in body):
        try:
            plain = [line.rstrip(" \t,;") for line in body]
            return np.loadtxt(plain, delimiter=block.separator.strip(" ") or None, comments=None, ndmin=2)
        except ValueError:
            pass
    rows = {index + 1: split_line(lines[index], block.separator) for index in range(block.first, block.stop)}
    marks = cells.decimal_marks(cell for row in list(rows.values())[:500] for cell in row)
    mark = marks.pop() if len(marks) == 1 else None
    values = []
    for line, row in rows.items():
        if row and (len(row) != block.width or not _is_numbers(row)):
            raise DamagedFileError(f"line {line} does not hold {block.width} numbers like the others")
        try:
            values += [[_value(cell, mark) for cell in row]] if row else []
        except ValueError as reason:
            raise DamagedFileError(f"line {line} has a value that cannot be read, as {reason}") from None
    return np.array(values)


def _value(cell: str, mark: str | None) -> float:
    if ":" in cell:
        hours, minutes, seconds = re.findall(r"([0-9]+):([0-9]+):([0-9.,]+)|$", cell)[0]
        return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
    return np.nan if cell.lower() in cells.BLANKS else cells.parse_number(cell, mark)


def _step(values: Floats) -> float:
    """The step of values that rise or fall evenly, but for rounding; else 0."""
    if len(values) < 3 or not np.isfinite(values).all() or np.abs(values).max() > 1e30:
        return 0.0
    step = float(values[-1] - values[0]) / (len(values) - 1)
    slack = 1.0 if len(values) > LEAST_FOUND_ROWS else 1e-6 if len(values) < LEAST_ROWS else 0.2
    return step if np.abs(values - values[0] - step * np.arange(len(values))).max() <= slack * abs(step) else 0.0
