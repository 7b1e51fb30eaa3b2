"""Small pieces of English for messages and reports."""


def counted(number: int, noun: str) -> str:
    """As "1 day" or "1,200 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
