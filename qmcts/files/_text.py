"""Comments, cells and words within a line."""

import re

_SPREADSHEET_ERROR = r"#[¡¿]?[^\W\da-z][^\Wa-z]*(/0)?[!?](?![^\s,;|\"])|#N/?[ADV]\b"
_COMMENT_LINE = re.compile(rf"(?!{_SPREADSHEET_ERROR})#|//|%|;(?![^\s;]+;)|```")
_MISSING = re.compile(
    rf"{_SPREADSHEET_ERROR}|(?i:\W*(nan|inf|na|n/a|none|null|err:\d+)(?![^\s,;|\">]))"
)
_STRING_OR_COMMENT = re.compile(r'"(?>(?:\\"(?!\s*(?:;|$))|[^"])*)"|“[^”]*+”?|(?<!\S)(#(?!\S)|//)')
_SUMMARY = re.compile(r'(?i)[\s"|]*((grand |sub)?totals?|sum|average|mean):?"?\s*[,;|\t]')
_WORD = re.compile(r"[^\s,;|/\"'()\[\]{}]+")


def is_blank(line: str) -> bool:
    return not line.strip(",;\"' \t\f\v")


def is_comment(line: str) -> bool:
    return bool(_COMMENT_LINE.match(line.lstrip()))


def is_missing(text: str) -> bool:
    """Whether it starts as a spreadsheet or pandas marks a value that it has lost."""
    return bool(_MISSING.match(text.lstrip()))


def is_summary(row: str) -> bool:
    """Whether its first cell says that it adds up a table's other rows."""
    return bool(_SUMMARY.match(row))


def without_comment(line: str) -> str:
    """Cut at ` # ` or ` //`, unless that is within a string or an EPD operation."""
    line = line.strip()
    if "#" in line or "//" in line:
        for found in _STRING_OR_COMMENT.finditer(line):
            if found[1]:
                before = line[: found.start()].rstrip()
                if found[1] == "//" or before.endswith(";") or not line.endswith(";"):
                    return before
                break
    return line


def words(text: str) -> tuple[str, ...]:
    """The items of a list, also of one that Python or JSON wrote. A float's `.0` is dropped."""
    return tuple(word.removesuffix(".0") for word in _WORD.findall(text))


def split_cells(text: str, separator: str) -> list[str] | None:
    """As CSV quotes them. None if a quote is still open, and so the row goes on."""
    space = " " if separator == "\t" else " \t"
    cell = re.compile(
        rf'[{space}]*+(?:"(?P<quoted>(?>(?:[^"]++|"")*))(?P<closed>"[{space}]*)?)?'
        rf"(?P<bare>[^{separator}]*)(?P<more>.)?"
    )
    cells = []
    for found in cell.finditer(text):
        if found["quoted"] is not None and (
            not found["closed"] or ("\n" in found[0] and found["bare"])
        ):
            return None
        cells.append(((found["quoted"] or "").replace('""', '"') + found["bare"]).strip())
        if not found["more"]:
            break
    return cells
