"""The entries of a matrix, out of text as a language, debugger, engine or spreadsheet printed it.

The text is only ever matched against patterns, never evaluated.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.errors import GlcamError
from .text import MAX_NESTING, too_deep
from .values import LARGEST

MAX_CHARACTERS = 100_000

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
SUFFIX = r"(?:_?[fF](?:16|32|64)|[fF][-+]?\d\d?|[lL][fF]|[fFdDhHlLmM])?"
ENTRY = re.compile(rf"(?<![\w.])({NUMBER})({SUFFIX})(?![\w.])", re.ASCII)
NOT_FINITE = re.compile(
    r"(?<![\w.])(?:nanf?|inf(?:inity|f)?)\b|#(?:INF|IND|QNAN|NUM!|DIV/0!)|\u221e", re.I
)
WORD = re.compile(r"[^\W\d_]{2}|[^\W\d_]\s+[-+]?\d")
# What stands before a lone entry on its line: m01, M12, e[3], [2], x =, with any type name.
ENTRY_LABEL = re.compile(r"\W*(?:\w+\W+)?(?:(?:_?[a-zA-Z]|_)_?\d\d?\b\W+\d|[xyzwXYZW]\s*[:=])")

# Each has digits that are no entries.
NOISE = [
    r"\b\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[\d:.,]*Z?)?|\b\d\d?:\d\d:\d\d[\d.,]*",  # date and time
    r"\b\d\d?\.\d\d?\.\d{4}\b|\b\d\d?/\d\d?/\d{4}\b",
    r"\b\d{1,5} ?[x\u00d7] ?\d{1,5}\b",  # 4x4
    r"\[\d+ rows x \d+ columns\]|\(\d+ elements?\)",
    r"\b(?:shape|size|dims?|rows|cols|columns|length|count)\s*[=:]\s*(?:\([\d, ]*\)|\d+)",
    r"(?<=[\w\]])(?:\[ *\d* *\])+",  # proj[16], m[0][1]
    r"\b(?:Float32Array|Float64Array|Array|array)\(\d+\)|\bArray<[^>\n]*>",
    r"(?<=\w)<[\w:, ]{1,80}>|; ?\d+\](?:; ?\d+\])?(?= *=)",  # Matrix<float, 4, 4>, [f32; 16] =
    r"\[ *\d* *, *\]|\[ *, *\d+ *\]",  # R's [1,] and [,1]
    r"^[ \t+\-\u25b6>]*(?:\[ ?\d+ ?\] ?)+(?=[ \t=:]+[^\s\],;])",  # a debugger's [0]
    r"\b(?:rows?|col(?:umn)?s?) ?\d+(?: through \d+)?\b(?![.,]\d)",
    r"^[ \t]*\d+ ?:(?= )|\$\d+ ?=|\b(?:In|Out) ?\[\d+\]:",  # 0: (...), gdb's $1 =
    rf"\b[a-z_]{{3,}} *[:=] *{NUMBER}(?=\s*,\s*[a-z_]\w* *[:=]|\s*}})",  # a field beside the matrix
    r"\\(?:begin|end)\{\w+\}(?:\{\w*\})?|\\\\",  # LaTeX
]


class Entries(NamedTuple):
    values: Array
    slack: Array  # how far printing may have rounded each
    lines: list[int]  # how many entries each line has


def normalize(text: str) -> str:
    """Plain minus signs, digits and spaces, and no comments."""
    if len(text) > MAX_CHARACTERS:
        raise GlcamError(
            f"the text is no known camera file, and past the limit of {MAX_CHARACTERS:,} "
            "characters for a matrix"
        )
    superscripts = "\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079"
    text = re.sub(rf" ?[\u00d7\u00b7x] ?10(?=[{superscripts}])", "e", text)
    text = re.sub(r"[\u2010-\u2015\u2212\ufe58]", "-", unicodedata.normalize("NFKC", text))
    text = re.sub(r"[\u200b-\u200f\u202a-\u202e\u2060]|\x1b\[[\d;]*m", "", text)
    text = re.sub(
        r" ?(?:[\u00d7\u00b7*]|\\times) ?10 ?\^ ?\{?([-+]?\d+)\}?|\*\^(-?\d+)", r"e\1\2", text
    )
    text = re.sub(r"/\*.*?(?:\*/|\Z)|<!--.*?(?:-->|\Z)", " ", text, flags=re.DOTALL)
    text = re.sub(r"(?://|#(?!INF|IND|QNAN|NUM!|DIV/0!)|%|--(?= ?[A-Za-z])).*", "", text)
    depth = 0
    for bracket in re.findall(r"[\[\](){}]", text):
        depth += 1 if bracket in "[({" else -1
        if depth > MAX_NESTING:
            raise too_deep()
    return text


def read_entries(text: str) -> Entries:
    """From normalized text."""
    text = re.sub(r"\"[^\"\n]*\"|'[^'\n]*'", _unquote, text)
    text = re.sub("|".join(NOISE), _blank, text, flags=re.MULTILINE | re.IGNORECASE)
    factor = re.search(r"^ *(1\.0e[-+]\d\d) \* *$", text, re.MULTILINE)  # MATLAB's common factor
    lines = list(_matrix_lines(text.replace(factor[0], "") if factor else text))
    body = "\n".join(lines)
    if NOT_FINITE.search(body):
        raise GlcamError(
            "the matrix holds NaN or infinity; look for a division by 0 where it is made"
        )
    if re.search(r"\.\.\.|\u2026", body) and len(ENTRY.findall(body)) < 16:
        raise GlcamError("the matrix was printed with entries left out (...); print all of it")
    if re.search(r"[\d.)]f? *[*/^] *[-+(]*[\d.]|\d[-+]\d", re.sub(r"\d[eEdDf][-+]", "0", body)):
        raise GlcamError("the matrix holds arithmetic, which is not evaluated; paste its values")
    if _has_decimal_commas(body):
        body = re.sub(r"(?<=\d),(?=\d)", ".", body)
    # A spreadsheet's other ways to write a negative number: (1.5) and 1.5-
    body = re.sub(r"(?<![\w>\])])\((\d[\d.]*)\)|(?<![\w.])(\d[\d.]*)-(?![\w.])", r"-\1\2", body)
    body = re.sub(r"(?<![\w.-])- +(?=[\d.])", _spaced_minus(body), body)
    if bad := re.search(r"(?<![\w.])\d+\.\d*\.\d[\d.]*", body):
        raise GlcamError(f"{bad[0][:40]!r} is not a number; separate the entries")

    rows = _without_indices([row for line in body.split("\n") if (row := _tokens(line))])
    tokens = [token for row in rows for token in row]
    values = np.array([float(token) for token in tokens])
    if not (np.abs(values) < LARGEST).all():
        raise GlcamError("the matrix holds a number too large for a camera")
    scale = float(factor[1]) if factor else 1.0
    return Entries(values * scale, printed_slack(tokens) * scale, [len(row) for row in rows])


def printed_slack(tokens: list[str]) -> Array:
    """Half a unit of the last digit. Printers drop trailing zeros, so the longest entry sets it."""
    if any(re.search(r"\.\d\d+[1-9]", token) for token in tokens):  # 2.777800 was rounded before
        tokens = [re.sub(r"(\.\d+?)0+(?=e|$)", r"\1", token) for token in tokens]
    places, digits = [], []
    for token in tokens:
        mantissa, _, exponent = token.lstrip("+-").partition("e")
        places.append(len(mantissa.partition(".")[2]) - int(exponent[:4] or 0))
        digits.append(len(mantissa.replace(".", "").lstrip("0")))
    slack = []
    for token, own in zip(tokens, places):
        size = abs(float(token))
        by_digits = 10.0 ** (math.floor(math.log10(size)) + 1 - max(digits)) if size else 0
        unit = max(10.0 ** -np.clip(max(places), 2, 30), by_digits)
        slack.append(min(unit, 10.0 ** -np.clip(own, 2, 30)) / 2)
    return np.array(slack)


def _tokens(line: str) -> list[str]:
    tokens = []
    for number, suffix in ENTRY.findall(line):
        is_exponent = re.fullmatch(r"f[-+]?\d\d?", suffix) and suffix[1:] not in ("16", "32", "64")
        token = number.lower().replace("d", "e")
        tokens.append(token + "e" + suffix[1:] if is_exponent and "e" not in token else token)
    return tokens


def _unquote(match: re.Match[str]) -> str:
    """Quotes hold a name, unless all that is in them is numbers, as in a CSV or a debugger."""
    inner = match[0][1:-1]
    if re.fullmatch(r" *-?\d+,\d+(?:[eE][-+]?\d+)? *", inner):
        return inner.replace(",", ".")
    is_data = len(ENTRY.findall(inner)) > 3 or not WORD.search(inner) or NOT_FINITE.fullmatch(inner)
    return inner if is_data else " name "


def _blank(match: re.Match[str]) -> str:
    """An index still marks its line as an entry's."""
    return " _0 " if re.search(r"\[ ?\d+ ?\]", match[0]) else " "


def _matrix_lines(text: str) -> Iterator[str]:
    """Each line without its label. A line of prose, such as a title, gives nothing."""
    run = re.compile(rf"(?:(?:{NUMBER}){SUFFIX}(?![\w.])[\s,;|&]*){{3}}", re.ASCII)
    for line in text.split("\n"):
        label = re.match(r"[^=:\[({]*[^\W\d_][^=:\[({]*[=:]", line)
        if label and not run.search(label[0]) and not ENTRY_LABEL.match(line):
            if re.match(rf"\s*{NUMBER}\s*[a-zA-Z]*\s*$", line[label.end() :]):
                continue  # a lone setting, such as "frame: 12"
            line = line[label.end() :]
        words = ENTRY.sub(" ", NOT_FINITE.sub(" ", line))
        has_word = re.search(r"[^\W\d_]{2}", words)
        is_data = (
            run.search(line)
            or ENTRY_LABEL.match(line)
            or re.search(r"[\[({=:] *[-+]?[\d.]+\w? *[,;\])}]", line)
        )
        if (
            not has_word
            or (is_data and not re.search(r"[^\W\d_]{2} +\d+\)", line))
            or re.search(r"[=:] *-?[\d.]+,", line)
        ):
            yield line


def _has_decimal_commas(text: str) -> bool:
    """Only where no point is used, and no number would get two commas."""
    return bool(re.search(r"\d,\d", text)) and not re.search(r"\d\.|\.\d|\d,\d+,[-\d]|\d,-\d", text)


def _spaced_minus(text: str) -> str:
    """A dash and a space is a typeset minus, unless it starts every line, as in a YAML list."""
    lines = [line for line in text.split("\n") if ENTRY.search(line)]
    return " " if all(re.match(r"\s*- ", line) for line in lines) else "-"


def _without_indices(rows: list[list[str]]) -> list[list[str]]:
    """Drop the row and column numbers of a table, as pandas and spreadsheets print them."""

    def counts_up(tokens: list[str]) -> bool:
        return any(tokens == [str(start + i) for i in range(len(tokens))] for start in (0, 1))

    if len(rows) in (4, 5) and len(rows[0]) in (3, 4) and counts_up(rows[0]):
        rows = rows[1:]
    if len(rows) > 2 and min(map(len, rows)) > 1 and counts_up([row[0] for row in rows]):
        rows = [row[1:] for row in rows]
    return rows
