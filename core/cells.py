"""Text in CSV cells that a spreadsheet would otherwise run as a formula."""

import re

_FORMULA = re.compile(r"[=+@-]")
_GUARDED = re.compile(r"^'(?=[=+@-])")


def guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    return _GUARDED.sub("", cell)
