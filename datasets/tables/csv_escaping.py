"""Users' text in a CSV file, which a spreadsheet must not take for a formula."""

import re

_FORMULA = r"['\s]*[=+\-@]"


def escaped(text: str) -> str:
    return "'" + text if re.match(_FORMULA, text) else text


def unescaped(text: str) -> str:
    return text[1:] if re.match("'" + _FORMULA, text) else text
