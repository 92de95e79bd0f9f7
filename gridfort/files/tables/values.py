"""Column names, numbers, flags and ids as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from ...errors import InputError
from ...phrases import listing, suggest

Where = Callable[[np.ndarray], str]
"""Names the file, column and rows at some positions, for a message."""

BLANKS = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "<null>",
    "none",
    "<na>",
    "nat",
    "#n/a",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
    ".",
    "missing",
    "nd",
}
_TRUE = {"1", "-1", "true", "t", "yes", "y", "x", "on", "ja", "j", "oui", "si", "sí", "sim", "wahr", "vrai"}
_FALSE = {"0", "false", "f", "no", "n", "off", "nein", "non", "não", "nao", "falsch", "faux"}


def column_key(name: object) -> str:
    """A name without its case, its spacing or the way its accents are stored."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", str(name)).replace("\u200b", "")).strip().casefold()


def match_column(columns: Iterable, name: str) -> str | None:
    """The column that `name` means, if any. An exact match comes first."""
    columns = list(columns)
    return name if name in columns else next((c for c in columns if column_key(c) == column_key(name)), None)


def without_unit(name: str) -> tuple[str, str | None]:
    """
    >>> without_unit("Cost (EUR/m)"), without_unit("level")
    (('Cost', 'EUR/m'), ('level', None))
    """
    found = re.fullmatch(r"(.*?)\s*[\[(]([^\])]{1,20})[\])]\s*", name)
    return (found[1], found[2].strip()) if found else (name, None)


def meant_column(table: pd.DataFrame, name: str) -> str | None:
    """By its name, by that without its unit, or as `column 3`."""
    order = table.attrs.get("order", ())
    bare = [one for one in table.columns if column_key(without_unit(str(one))[0]) == column_key(name)]
    placed = [one for place, one in enumerate(order, 1) if column_key(name) == f"column {place}" and one in table]
    return match_column(table.columns, name) or next(iter(bare * (len(bare) == 1) + placed), None)


def find_column(table: pd.DataFrame, name: str, label: str, flag: str) -> str:
    found = meant_column(table, name)
    if found is None:
        raise InputError(f"{label}: there is no column '{name}' for {flag}. {suggest(name, table.columns)}")
    return found


def rows_of(label: str, values: pd.Series, word: str = "line") -> Where:
    """Describes rows of a table by their index."""

    def where(positions: np.ndarray) -> str:
        rows = listing(values.index[positions].tolist())
        return f"{label}, column '{values.name}', {word}{'s' if len(positions) > 1 else ''} {rows}"

    return where


def texts(values: pd.Series) -> pd.Series:
    """Trimmed text, with "" for what is missing."""
    return values.astype("string[pyarrow]").fillna("").str.strip(" \t\r\n\u00a0\u200b\ufeff")


def numbers(values: pd.Series, where: Where, decimal: str | None = None, *, whole: bool = False) -> np.ndarray:
    """Floats, with NaN for blanks. `whole` says that counts are expected, so 1,200 is twelve hundred."""
    if types.is_numeric_dtype(values) or types.is_bool_dtype(values):
        result = values.to_numpy(float, na_value=np.nan, copy=True)
    else:
        result = np.full(len(values), np.nan)
        typed = np.ones(len(values), bool)
        if values.dtype == object:  # Excel and Python hand over real numbers, which have no marks to doubt
            typed = np.array([not isinstance(value, (int, float, np.number)) for value in values], bool)
            result[~typed] = values[~typed].astype(float)
        places = np.flatnonzero(typed)
        result[typed] = _parsed(texts(values[typed]), lambda rows: where(places[rows]), decimal, whole)
    if np.isinf(result).any():
        raise InputError(f"{where(np.flatnonzero(np.isinf(result)))}: the value is infinite. Give a number or a blank.")
    return result


def _parsed(text: pd.Series, where: Where, decimal: str | None, whole: bool) -> np.ndarray:
    blank = text.str.lower().isin(BLANKS).to_numpy()
    bare = text.str.replace('^="(.*)"$', r"\1", regex=True).str.replace("[\\s\u00a0\u202f\u2009'’$€£¥]", "", regex=True)
    bare = bare.str.replace("[−–]", "-", regex=True).str.replace(r"^\((.*)\)$", r"-\1", regex=True)
    mark = decimal if decimal in (".", ",") and not whole else None
    mark = _shown_mark(bare) or mark or _likely_mark(bare, text, where, decimal, whole)
    other = "," if mark == "." else "."
    grouped = bare.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}}(\{mark}\d*)?").to_numpy(bool)
    bare = bare.where(~grouped, bare.str.replace(other, "", regex=False)).str.replace(",", ".", regex=False)
    good = bare.str.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?").to_numpy(bool)
    if len(bad := np.flatnonzero(~good & ~blank)):
        raise InputError(f"{where(bad)}: '{text.iloc[bad[0]]}' is not a number. Correct it, or leave it blank.")
    result = np.full(len(text), np.nan)
    result[good] = bare[good].to_numpy(object).astype(float)
    return result


def _shown_mark(bare: pd.Series) -> str | None:
    """The decimal mark, if the values themselves prove it."""
    proofs = {}
    for mark, other in (".,", ",."):
        decimals = (
            rf"\{mark}(?:\d{{0,2}}|\d{{4,}}|\d+[eE].*)$|^[-+]?(?:0|\d{{4,}})?\{mark}|\{other}.*[\{mark}\{other}]\d*$"
        )
        proofs[mark] = bare.str.contains(decimals).sum() - bare.str.contains(rf"\{mark}.*\{other}").sum()
    return None if proofs["."] == proofs[","] else max(proofs, key=lambda mark: proofs[mark])


def _likely_mark(bare: pd.Series, text: pd.Series, where: Where, decimal: str | None, whole: bool) -> str:
    """The decimal mark when every value with a mark has just three digits after it."""
    marked = bare.str.fullmatch(r"[-+]?\d{1,3}[.,]\d{3}").to_numpy(bool)
    if not marked.any():
        return "."
    seen = "," if bare[marked].str.contains(",").any() else "."
    if decimal in (".", ",") and not (whole and seen == decimal == ","):
        return decimal
    plain = bare[bare.str.fullmatch(r"[-+]?\d+")]
    # Decimals that keep their trailing zeros would not be dropped altogether in other rows.
    padded = bare[marked].str.endswith("0").any()
    thousands = (whole and (seen == "," or len(plain))) or (len(plain) and padded)
    if seen == "." and decimal is None and not whole:
        if not (thousands and (plain.str.len() == 3).any()):
            return "."
    elif thousands:
        return "." if seen == "," else ","
    elif (seen, decimal) == (",", "?") or (seen == "." and decimal is None and not padded):
        return seen  # semicolons separate the cells because the comma marks decimals
    rows = np.flatnonzero(marked)
    raise InputError(
        f"{where(rows)}: in '{text.iloc[rows[0]]}', the '{seen}' could mark decimals or thousands. "
        "Say which mark is the decimal one with --decimal . or --decimal ,"
    )


def ids(values: pd.Series) -> pd.Series:
    """Ids as text, so that 12, 12.0 and " 12" match and 007 stays whole; "" for a blank."""
    if types.is_integer_dtype(values):
        return (
            values.astype("int64[pyarrow]" if values.dtype.kind == "i" else "uint64[pyarrow]")
            .astype("string[pyarrow]")
            .fillna("")
        )
    if types.is_float_dtype(values) and (values.dropna() % 1 == 0).all() and not (values.abs() >= 2**63).any():
        return ids(values.astype("Int64"))
    return texts(values).str.replace(r"^(-?\d+)(?:\.0+|,00?)$", r"\1", regex=True)


def positions_in(known: pd.Series, wanted: pd.Series) -> np.ndarray:
    """Where each wanted id stands among the known ones, or -1.

    Spreadsheets drop leading zeros and people change case, so an id with no exact match may take a loose one,
    if there is just one.
    """
    codes = pd.factorize(pd.concat([known, wanted], ignore_index=True))[0]
    place = np.full(codes.max(initial=0) + 1, -1)
    place[codes[: len(known)][::-1]] = np.arange(len(known))[::-1]
    found = np.where((wanted == "").to_numpy(bool), -1, place[codes[len(known) :]])
    missing = np.flatnonzero((found < 0) & (wanted != "").to_numpy(bool))
    if len(missing) and len(known):
        loose, asked = (
            text.str.lower().str.replace(r"^0+(\d+)$", r"\1", regex=True) for text in (known, wanted.take(missing))
        )
        single = np.flatnonzero(~loose.duplicated(keep=False).to_numpy())
        found[missing] = np.append(single, -1)[pd.Index(loose.take(single)).get_indexer(asked)]
    return found


def flags(values: pd.Series, where: Where, flag: str) -> np.ndarray:
    """Yes or no. A blank is no."""
    if types.is_bool_dtype(values) and not isinstance(values.dtype, pd.CategoricalDtype):
        return values.to_numpy(bool, copy=True, na_value=False)
    text = ids(values).str.lower()
    if len(bad := np.flatnonzero(~text.isin(_TRUE | _FALSE | BLANKS))):
        seen = ids(values)[text != ""].unique().tolist()
        raise InputError(
            f"{where(bad)}: '{values.iloc[bad[0]]}' is neither yes nor no. The column holds {listing(seen)}. "
            f"Name the value that you mean, as in {flag} {values.name}={ids(values).iloc[bad[0]]}."
        )
    return text.isin(_TRUE).to_numpy(bool)


def equals(values: pd.Series, wanted: str) -> np.ndarray:
    """Where a column holds a value, whatever its case, padding, numeric type or way of storing accents."""
    text, key = ids(values).str.lower(), ids(pd.Series([wanted])).iloc[0].lower()
    spellings = [unicodedata.normalize(form, key) for form in ("NFC", "NFD")]
    if types.is_bool_dtype(values) or key in ("true", "false"):
        return text.isin(_TRUE if key in _TRUE else _FALSE if key in _FALSE else ()).to_numpy(bool)
    return text.isin([key, *spellings]).to_numpy(bool)


@dataclass(frozen=True)
class Condition:
    """`COLUMN=A`, `COLUMN=A,B` or `COLUMN!=A`, as --where takes them."""

    column: str
    wanted: str
    negated: bool

    @classmethod
    def of(cls, text: str) -> Condition:
        column, is_pair, wanted = text.partition("=")
        if not is_pair:
            raise InputError(f"--where {text}: give a column and its value, as in --where station=9001.")
        return cls(column.removesuffix("!").strip(), wanted, column.endswith("!"))

    def rows(self, cells: pd.Series, label: str) -> np.ndarray:
        picked = {self.wanted: whole} if (whole := equals(cells, self.wanted)).any() else {}
        picked = picked or {one: equals(cells, one) for one in self.wanted.split(",")}
        for one in (one for one, rows in picked.items() if not rows.any()):
            raise InputError(f"{label}: no row has {cells.name} = {one}. {suggest(one, ids(cells).unique().tolist())}")
        if not (rows := np.any(list(picked.values()), axis=0) != self.negated).any():
            raise InputError(f"{label}: --where {self.column}!={self.wanted} leaves no row. Leave it out.")
        return rows


def amount(value: object, flag: str, decimal: str | None = None) -> float | None:
    """One number as typed in an option, such as 2500000, 2,500,000 or 2.5M. None if it is no number."""
    if isinstance(value, (int, float, np.number)) and not isinstance(value, bool):
        return float(value)
    found = re.fullmatch(
        r"\s*[$€£¥]?\s*([-+]?[\d.][\d\s.,_']*(?:e[-+]?\d+)?)\s*(k|m|bn?|million|billion)?\s*", str(value), re.I
    )
    if not found:
        return None
    factor = {"k": 1e3, "m": 1e6, "b": 1e9}.get((found[2] or " ")[0].lower(), 1.0)
    return factor * float(numbers(pd.Series([found[1].replace("_", "")]), lambda _: flag, decimal or ".")[0])
