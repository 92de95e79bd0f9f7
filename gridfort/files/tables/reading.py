"""Read a text or Excel table, whatever its encoding, separator and title rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import charset_normalizer
import pandas as pd

from ... import limits
from ...errors import InputError
from ...paths import existing
from ...phrases import listing, suggest
from .values import column_key

SUFFIXES = (".csv", ".tsv", ".txt", ".rdb", ".dat", ".xlsx", ".xlsm", ".xls")
_FIGURE = re.compile(r"[-+−]?[\d.,][\d\s.,:/'’TZeE+-]*")
_RDB_FORMAT = re.compile(r"\s*\d+[sdn]\s*")
_TOTAL = re.compile(r"(grand )?(total[e]?|totaal|sum|summe|suma|gesamt):?", re.IGNORECASE)
_SAMPLE = 300
Rows = list[tuple[int, list[Any]]]


def read_table(
    path: Path, sheet: str | None = None, *, encoding: str | None = None, names: Iterable = ()
) -> pd.DataFrame:
    """A table of cells as typed, indexed by line number. `names` are columns that the header should hold.

    `attrs["decimal"]` holds the decimal mark that the file as a whole shows, or "?" if it may be either.
    """
    if existing(path).is_dir():
        raise InputError(f"{path}: this is a folder. Name the table in it.")
    limits.check(path.stat().st_size, limits.TABLE_BYTES, f"{path} has {{}} bytes", "Keep only the columns needed.")
    wanted = {column_key(name) for name in names if name}
    data = path.read_bytes()
    if data[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        rows, separator = _sheet_rows(path, data, sheet, wanted), ""
    else:
        rows, separator = _text_rows(path, decode(data, encoding, path), wanted)
    table = _framed(path, rows, wanted, separator)
    sample = [cell for _, row in rows[:_SAMPLE] for cell in row if isinstance(cell, str)]
    marks = {found[1] for cell in sample if (found := re.fullmatch(r"-?\d+([.,])(?:\d{1,2}|\d{4,})", cell.strip()))}
    table.attrs["decimal"] = marks.pop() if len(marks) == 1 else "?" if separator == ";" else None
    return table


def guess_encoding(data: bytes) -> str:
    for mark, name in (
        (codecs.BOM_UTF8, "utf-8-sig"),
        (codecs.BOM_UTF32_LE, "utf-32"),
        (b"\xff\xfe", "utf-16"),
        (b"\xfe\xff", "utf-16"),
    ):
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Western text has accents among plain letters; other scripts come as whole words of high bytes.
        words = re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:2_000_000])
        foreign = sum(bool(re.search(rb"[\x80-\xff]{3}", word)) for word in words) > len(words) / 3
        if foreign or re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
            guess = charset_normalizer.from_bytes(
                b" ".join(words), cp_exclusion=["utf_16_be", "utf_16_le", "utf_16"]
            ).best()
            return guess.encoding if guess else "latin-1"
        return "cp1252"
    return "utf-8"


def decode(data: bytes, encoding: str | None, path: Path) -> str:
    name = encoding or guess_encoding(data)
    try:
        text = data.decode(name)
    except (UnicodeError, LookupError):
        raise InputError(f"{path}: the text is not in encoding '{name}'. Name the right one with --encoding.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text table, or it is damaged. Save it as CSV or Excel.")
    return text


def _sheet_rows(path: Path, data: bytes, sheet: str | None, wanted: set[str]) -> Rows:
    try:
        book = pd.read_excel(io.BytesIO(data), sheet_name=None, header=None, dtype=object, keep_default_na=False)
    except Exception as error:  # each Excel engine has errors of its own
        raise InputError(
            f"{path}: this is not a readable Excel file ({error}). Save it again as .xlsx or CSV."
        ) from None
    book = {name: cells for name, cells in book.items() if cells.size}
    if sheet:
        found = [name for name in book if column_key(name) == column_key(sheet)]
        if not found:
            raise InputError(f"{path}: there is no sheet '{sheet}'. {suggest(sheet, book)}")
    else:
        found = [name for name, cells in book.items() if wanted & set(map(column_key, cells.head(50).values.ravel()))]
        found = found or list(book)
    if len(found) > 1:
        raise InputError(f"{path}: this has several sheets ({listing(found)}). Name one, as in {path.name}:{found[0]}.")
    return list(enumerate(book[found[0]].values.tolist(), 1)) if found else []


def _text_rows(path: Path, text: str, wanted: set[str]) -> tuple[Rows, str]:
    lines = re.split(r"(?<=\n)", re.sub(r"\r+\n?", "\n", text))
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    for index, line in enumerate(lines):
        if line.lstrip('" ').startswith(("#", "//")) or (stated and not index):
            # A header is sometimes written as the last comment.
            header = len(wanted & set(map(column_key, re.split(r"[#,;\t]", line)))) and not lines[
                (index + 1) % len(lines)
            ].startswith("#")
            lines[index] = line.lstrip("#/ ") if header else "\n"
    separator = stated[1] if stated else _separator([line for line in lines[: 20 * _SAMPLE] if line.strip()][:_SAMPLE])
    if separator == " ":
        lines = [line.strip().replace("\t", " ") + "\n" for line in lines]
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    try:
        rows = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save the table again as CSV.") from None
    if text.count('"') % 2 and any("\n" in cell for cell in rows[-1][1]):
        start = rows[-2][0] + 1 if len(rows) > 1 else 1
        raise InputError(f"{path}, line {start}: a quotation mark is never closed. Remove it, or save the table again.")
    return rows, separator


def _separator(lines: list[str]) -> str:
    """The mark that cuts most lines into the same number of cells."""
    best, best_share = "\x1f", 0.5
    for mark in "\t;|, ":
        if mark == " " and best != "\x1f":
            break
        rows = list(csv.reader((line.strip("\n ") for line in lines), delimiter=mark, skipinitialspace=mark == " "))
        if mark == "," and rows[1:] and all(row[-1:] == [""] for row in rows[1:]) and rows[0][-1:] != [""]:
            rows[1:] = [row[:-1] if len(row) > len(rows[0]) else row for row in rows[1:]]  # each ends with a comma
        width, times = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        share = sum(len(row) > 1 for row in rows) / max(len(rows), 1) if mark in "\t;" else times / max(len(rows), 1)
        headed = [len(row) for row in rows[:50] if not any(map(_is_figure, row))]
        if mark in ", " and headed and width not in headed and max(headed) < width:
            continue  # one column of numbers with decimal commas or thousands marks
        if width > 1 and share > best_share + 0.15:
            best, best_share = mark, share
    return best


def _is_figure(cell: object) -> bool:
    return not isinstance(cell, str) or bool(_FIGURE.fullmatch(cell.strip()))


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if (cell.strip() if isinstance(cell, str) else not pd.isna(cell))]


def _header_row(rows: Rows, wanted: set[str]) -> int | None:
    sample = [_filled(row) for _, row in rows[:_SAMPLE]]
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    hits = [len(wanted & set(map(column_key, row))) * (len(row) >= min(usual, 2)) for row in sample[:60]]
    if max(hits):
        return hits.index(max(hits))
    has_figure = [any(map(_is_figure, row)) and len(row) >= 0.6 * usual for row in sample]
    first = next((i for i in range(len(sample)) if all(has_figure[i : i + 3])), None)
    if first is None:
        return next(i for i, row in enumerate(sample) if len(row) >= usual)
    headers = [i for i in range(first) if len(sample[i]) >= 0.6 * usual and not any(map(_is_figure, sample[i]))]
    headers = [i for i in headers if not all(_RDB_FORMAT.fullmatch(cell) for cell in sample[i])]
    if headers:
        return max(headers, key=lambda i: (len(rows[i][1]) == len(rows[first][1]), len(sample[i]), i))
    return first - 1 if first and len(sample[first - 1]) >= usual else None


def _framed(path: Path, rows: Rows, wanted: set[str], separator: str) -> pd.DataFrame:
    rows = [(line, row) for line, row in rows if _filled(row)]
    if not rows:
        raise InputError(f"{path}: the table has no rows. Export it again.")
    at = _header_row(rows, wanted)
    header = rows[at][1] if at is not None else [""] * max(len(row) for _, row in rows[:_SAMPLE])
    body = [(line, row) for line, row in rows[0 if at is None else at + 1 :] if row != header]
    if body and all(isinstance(cell, str) and _RDB_FORMAT.fullmatch(cell) for cell in _filled(body[0][1])):
        body = body[1:]
    if len(body) > 1 and _TOTAL.fullmatch(str(_filled(body[-1][1])[0]).strip()):
        body = body[:-1]
    if not body:
        raise InputError(f"{path}: the table has a header but no rows. Export it again.")
    width = len(header)
    for line, row in body:
        if len(row) > width and _filled(row[width:]):
            raise InputError(
                f"{path}, line {line}: this has {len(row)} cells but the header has {width}. "
                f"Put quotation marks round values that hold a '{separator}', or mend the row."
            )
    seen: Counter[str] = Counter()
    columns = []
    for place, cell in enumerate(header, 1):
        name = " ".join(str(cell).split()) if _filled([cell]) else f"column {place}"
        seen[name] += 1
        columns.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    cells = [row[:width] + [""] * (width - len(row)) for _, row in body]
    table = pd.DataFrame(cells, index=[line for line, _ in body], columns=columns, dtype=object)
    unused = [
        name for name, cell in zip(columns, header, strict=True) if not _filled([cell]) and not _filled(table[name])
    ]
    return table.drop(columns=unused)
