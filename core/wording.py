"""Small pieces of English for messages and reports."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    """As "1 day" or "1,200 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """As "jams" or "dynamics, jams and growth"."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
