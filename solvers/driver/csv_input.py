"""Reading a CSV file as people and their spreadsheets save it."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from solvers.driver.columns import FORMULA
from solvers.settings import SettingError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = ",;\t|"
_LAST_HEADER_ROW = 100
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—"}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be one or a thousand
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(?:e[-+]?\d+)?")


class Sheet(NamedTuple):
    """A table from a file, a DataFrame or a dict."""

    header: list[str]
    rows: dict[str, list[Any]]
    """By where they stand, such as "line 7"."""
    separator: str | None = None


def read_csv(data: bytes, likeness: Callable[[list[str]], int]) -> Sheet:
    """The header is the row, under any separator, with the highest `likeness`."""
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise SettingError("it is a workbook or an archive; save the table as CSV")
    text = _decode(data)
    readings = {separator: _rows(text, separator) for separator in _SEPARATORS}
    candidates = [
        (likeness(row), separator, line)
        for separator, rows in readings.items()
        for line, row in list(rows.items())[:_LAST_HEADER_ROW]
    ]
    if not candidates:
        raise SettingError("it is empty")
    _, separator, start = max(candidates, key=lambda candidate: candidate[0])
    header = readings[separator][start]
    # Files that were joined repeat their header, and a row without separators is a remark.
    rows = {
        f"line {line}": row
        for line, row in readings[separator].items()
        if line > start and row != header and not _is_remark(row)
    }
    return Sheet(header, rows, separator)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if data[:8].count(0) > 2:  # UTF-16 without a mark
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8-sig")
    return data.decode("cp1252", errors="replace")


def _rows(text: str, separator: str) -> dict[int, list[str]]:
    """Those that are not empty, by the number of their last line."""
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    reader, rows = csv.reader(lines, delimiter=separator, skipinitialspace=True), {}
    try:
        for row in reader:
            cells = [re.sub(f"^'(?={FORMULA})", "", cell.strip().lstrip("\ufeff")) for cell in row]
            if any(cells):
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise SettingError(f"line {reader.line_num} cannot be read: {error}") from None
    return rows


def _is_remark(row: list[str]) -> bool:
    return not any(row[1:]) and row[0].startswith("#")


def number_reader(cells: Iterable[Any], separator: str | None) -> Callable[[Any], float]:
    """All numbers of a table have one decimal mark. What it returns raises ValueError."""
    texts = [
        text for cell in cells if isinstance(cell, str) and _NUMBER.fullmatch(text := _bare(cell))
    ]
    evidence = {mark: text for text in texts if (mark := _decimal_mark(text))}
    if len(evidence) > 1:
        raise SettingError(
            f"it mixes decimal commas and points, as in {evidence[',']} and {evidence['.']}"
        )
    usual = "," if separator == ";" else "."
    if not evidence:
        for text in texts:
            if _EITHER.fullmatch(text) and usual not in text:
                raise SettingError(
                    f"{text} may be a decimal or a number of thousands; save the numbers without "
                    "separators of thousands, or with more decimals"
                )
    decimal = next(iter(evidence), usual)
    group = re.escape(",."[decimal == ","])
    grouped = re.compile(
        rf"[-+]?\d{{1,3}}(?:{group}\d{{2,3}})*{group}\d{{3}}(?:{re.escape(decimal)}\d*)?"
    )

    def read(cell: Any) -> float:
        if not isinstance(cell, str):
            return math.nan if str(cell) in ("None", "<NA>") else float(cell)
        if (text := _bare(cell)) in _MISSING:
            return math.nan
        if grouped.fullmatch(text):
            text = re.sub(group, "", text)
        return float(text.replace(decimal, ".").replace("_", "?"))

    return read


def _bare(cell: str) -> str:
    """Without the blanks and apostrophes that group digits."""
    text = unicodedata.normalize("NFKC", cell).strip().lower().replace("\N{MINUS SIGN}", "-")
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text)


def _decimal_mark(text: str) -> str | None:
    marks = re.findall("[.,]", text)
    if not marks or _EITHER.fullmatch(text):
        return None
    is_grouping = len(marks) > 1 and len(set(marks)) == 1
    return ",."[marks[0] == ","] if is_grouping else marks[-1]
