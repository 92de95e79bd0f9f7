"""Read a text or Excel table, whatever its encoding, separator and title rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import charset_normalizer
import pandas as pd

from ... import limits
from ...errors import InputError
from ...paths import existing
from ...phrases import listing, suggest
from .heading import LONGEST_PREAMBLE, Heading, Rows, filled, heading, is_figure, is_ruler, is_units, longest_run
from .values import column_key

SUFFIXES = (".csv", ".tsv", ".txt", ".rdb", ".dat", ".xlsx", ".xlsm", ".xls")
_TOTAL = re.compile(r"(grand )?(total[e]?|totaal|sum|summe|suma|gesamt):?", re.IGNORECASE)
_SAMPLE = 300
_DECLARED_MISSING = re.compile(
    r"(?:null|missing|no.?data|fill.?value|fehl(?:wert|kennung)|l[uü]e?cke)[^\d\n-]{0,40}(-\d+\.?\d*|9{2,}\.?\d*)", re.I
)


def read_table(
    path: Path,
    sheet: str | None = None,
    *,
    encoding: str | None = None,
    names: Iterable = (),
    published: bool = False,
    label: str | None = None,
) -> pd.DataFrame:
    """A table of cells as typed, indexed by line number. `names` are columns that the header should hold.

    A `published` table is mostly figures, and may have any preamble. `attrs` holds the `decimal` mark that the file
    as a whole shows, or "?" if it may be either; `units` by column; the `preamble`; and the `missing` codes in that.
    """
    label = label or str(path)
    if existing(path).is_dir():
        raise InputError(f"{label}: this is a folder. Name the table in it.")
    limits.check(path.stat().st_size, limits.TABLE_BYTES, f"{label} has {{}} bytes", "Keep only the columns needed.")
    wanted = {column_key(name) for name in names if name}
    data = path.read_bytes()
    if data[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        rows, comments, separator = _sheet_rows(label, data, sheet, wanted), Rows(), ""
    else:
        rows, comments, separator = _text_rows(label, decode(data, encoding, label), wanted, published=published)
    rows = [(line, row) for line, row in rows if filled(row)]
    if not rows:
        raise InputError(f"{label}: the table has no rows. Export it again.")
    top = (heading(rows, comments, wanted) if published else None) or _plain_heading(rows, wanted)
    table = _framed(label, rows, top, separator)
    above = [row for line, row in (*comments, *rows[: top.first]) if line < table.index[0]]
    preamble = "\n".join(" ".join(map(str, filled(row))) for row in above)
    codes = _DECLARED_MISSING.findall(preamble)
    sample = [cell for _, row in rows[top.first : top.first + _SAMPLE] for cell in row if isinstance(cell, str)]
    marks = {found[1] for cell in sample if (found := re.fullmatch(r"-?\d+([.,])(?:\d{1,2}|\d{4,})", cell.strip()))}
    marks = marks or {"." for code in codes if "." in code}
    table.attrs["decimal"] = marks.pop() if len(marks) == 1 else "?" if separator == ";" else None
    table.attrs |= {"preamble": preamble, "missing": tuple(map(float, codes))}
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


def decode(data: bytes, encoding: str | None, path: Path | str) -> str:
    name = encoding or guess_encoding(data)
    try:
        text = data.decode(name)
    except (UnicodeError, LookupError):
        raise InputError(f"{path}: the text is not in encoding '{name}'. Name the right one with --encoding.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text table, or it is damaged. Save it as CSV or Excel.")
    return text


def _sheet_rows(path: str, data: bytes, sheet: str | None, wanted: set[str]) -> Rows:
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
        raise InputError(
            f"{path}: this has several sheets ({listing(found)}). Name one, as in {Path(path).name}:{found[0]}."
        )
    return list(enumerate(book[found[0]].values.tolist(), 1)) if found else []


def _text_rows(path: str, text: str, wanted: set[str], *, published: bool) -> tuple[Rows, Rows, str]:
    """The rows, the comments cut into cells as those are, and the separator."""
    lines = re.split(r"(?<=\n)", re.sub(r"\r+\n?", "\n", text))
    stated, comments = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE), {}
    for index, line in enumerate(lines):
        if line.lstrip('" ').startswith(("#", "//", *("%", "!") * published)) or (stated and not index):
            # A header is sometimes written as the last comment.
            is_last = not lines[(index + 1) % len(lines)].startswith("#")
            if is_last and wanted & set(map(column_key, re.split(r"[#,;\t]", line))):
                lines[index] = line.lstrip("#/ ")
            else:
                lines[index], comments[index + 1] = "\n", line.strip('"\n').lstrip("#/%! \t")
    sample = [line for line in lines[:LONGEST_PREAMBLE] if line.strip()]
    if published and len(run := longest_run(re.split(r'[\s,;|"]+', line) for line in sample)) >= 3:
        sample = sample[max(run.start - 1, 0) : run.stop]
    separator = stated[1] if stated else _separator(sample[:_SAMPLE])
    if separator == " ":
        lines = [line.strip().replace("\t", " ") + "\n" for line in lines]
    csv.field_size_limit(2**31 - 1)
    quote = _quote(sample[:_SAMPLE], separator)
    reader = csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=separator != "\t")
    try:
        rows = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save the table again as CSV.") from None
    if text.count('"') % 2 and any("\n" in cell for cell in rows[-1][1]):
        start = rows[-2][0] + 1 if len(rows) > 1 else 1
        raise InputError(f"{path}, line {start}: a quotation mark is never closed. Remove it, or save the table again.")
    cut = str.split if separator == " " else lambda line: [cell.strip(' "') for cell in line.split(separator)]
    return rows, [(line, cut(comment)) for line, comment in comments.items()], separator


def _quote(lines: list[str], mark: str) -> str:
    """Some databases put single quotation marks round cells that hold the separator."""
    held = re.compile(r"(^|{0})'[^']*{0}[^']*'({0}|$)".format(re.escape(mark)))
    is_single = (
        mark != " "
        and any(map(held.search, lines))
        and not any(
            re.search(f'(^|{re.escape(mark)})"[^"]*"({re.escape(mark)}|$)', re.sub("'[^']*'", "", one)) for one in lines
        )
    )
    return "'" if is_single else '"'


def _is_even(lines: list[str], marks: str) -> bool:
    """Whether one of some marks cuts every line, the first too, into the same three cells or more."""
    widths = ({len(row) for row in csv.reader(lines, delimiter=mark, quotechar=_quote(lines, mark))} for mark in marks)
    return any(len(one) == 1 and one.pop() > 2 for one in widths)


def _separator(lines: list[str]) -> str:
    """The mark that cuts most lines into the same number of cells."""
    best, best_share = "\x1f", 0.5
    lines = [re.sub(r"SRID=\d+;", "", line) for line in lines]
    for mark in "\t;|,# ":
        if mark == " " and best != "\x1f":
            break
        trimmed = (line.strip("\n ") for line in lines)
        rows = list(csv.reader(trimmed, delimiter=mark, quotechar=_quote(lines, mark), skipinitialspace=mark == " "))
        if mark == "," and rows[1:] and all(row[-1:] == [""] for row in rows[1:]) and rows[0][-1:] != [""]:
            rows[1:] = [row[:-1] if len(row) > len(rows[0]) else row for row in rows[1:]]  # each ends with a comma
        width, times = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        share = sum(len(row) > 1 for row in rows) / max(len(rows), 1) if mark in "\t;" else times / max(len(rows), 1)
        headed = [len(row) for row in rows[:50] if not any(map(is_figure, row))]
        if mark in ", " and width <= 3 and headed and width not in headed and max(headed) < width:
            continue  # one column of numbers with decimal commas or thousands marks
        if mark in "\t;" and lines and len(rows[0]) == 1 and _is_even(lines, ",#|"):
            continue  # the mark is only inside some cells
        share += 0.2 * (mark == "#" and _is_even(lines, mark))
        if width > 1 and share > best_share + 0.15:
            best, best_share = mark, share
    return best


def _header_row(rows: Rows, wanted: set[str]) -> int | None:
    sample = [filled(row) for _, row in rows[:_SAMPLE]]
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    hits = [len(wanted & set(map(column_key, row))) * (len(row) >= min(usual, 2)) for row in sample]
    if max(hits):
        return hits.index(max(hits))
    has_figure = [any(map(is_figure, row)) and len(row) >= 0.6 * usual for row in sample]
    first = next((i for i in range(len(sample)) if all(has_figure[i : i + 3])), None)
    if first is None:
        return next(i for i, row in enumerate(sample) if len(row) >= usual)
    headers = [i for i in range(first) if len(sample[i]) >= 0.6 * usual and not any(map(is_figure, sample[i]))]
    headers = [i for i in headers if not is_ruler(sample[i])]
    headers = [i for i in headers if not (i - 1 in headers and is_units(sample[i]))]
    if headers:
        return max(headers, key=lambda i: (len(rows[i][1]) == len(rows[first][1]), len(sample[i]), i))
    return first - 1 if first and len(sample[first - 1]) >= usual else None


def _plain_heading(rows: Rows, wanted: set[str]) -> Heading:
    if (at := _header_row(rows, wanted)) is None:
        return Heading(0, [""] * max(len(row) for _, row in rows[:_SAMPLE]), [])
    below = [row for _, row in rows[at + 1 : at + 3]]
    if below and is_ruler(below[0]):
        return Heading(at + 2, rows[at][1], [])
    if (
        len(below) == 2
        and is_units([cell for cell, under in zip(*below, strict=False) if filled([under]) and is_figure(under)])
        and is_units(below[0])
    ):
        return Heading(at + 2, rows[at][1], below[0])
    return Heading(at + 1, rows[at][1], [])


def _framed(path: str, rows: Rows, top: Heading, separator: str) -> pd.DataFrame:
    header = top.names
    body = [(line, row) for line, row in rows[top.first :] if row != header]
    if len(body) > 1 and _TOTAL.fullmatch(str(filled(body[-1][1])[0]).strip()):
        body = body[:-1]
    if not body:
        raise InputError(f"{path}: the table has a header but no rows. Export it again.")
    width = len(header)
    for line, row in body:
        if len(row) > width and filled(row[width:]):
            raise InputError(
                f"{path}, line {line}: this has {len(row)} cells but the header has {width}. "
                f"Put quotation marks round values that hold a '{separator}', or mend the row."
            )
    seen: Counter[str] = Counter()
    columns = []
    for place, cell in enumerate(header, 1):
        name = " ".join(str(cell).split()) if filled([cell]) else f"column {place}"
        seen[name] += 1
        columns.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    cells = [row[:width] + [""] * (width - len(row)) for _, row in body]
    table = pd.DataFrame(cells, index=[line for line, _ in body], columns=columns, dtype=object)
    unused = [
        name for name, cell in zip(columns, header, strict=True) if not filled([cell]) and not filled(table[name])
    ]
    table = table.drop(columns=unused)
    units = {name: str(unit).strip(" []()") for name, unit in zip(columns, top.units, strict=False) if filled([unit])}
    table.attrs |= {"units": units, "order": columns}
    return table
