"""Keeps what people type as plain text wherever it is shown."""

import unicodedata
from collections.abc import Iterable

# Joiners shape Devanagari and other scripts; every other format character can disguise text.
_JOINERS = "\u200c\u200d"


def decoded(saved: bytes) -> str:
    """UTF-8, or UTF-16 with a byte order mark. Raises UnicodeDecodeError."""
    import webencodings  # `at` reads no saved file, and must start fast

    return webencodings.decode(saved, "utf-8", errors="strict")[0]


def printable(text: str) -> str:
    """`text` with anything that could steer a terminal, or start a new line, spelt out as an escape."""
    if text.isprintable():
        return text
    return "".join(c if _is_harmless(c) else c.encode("unicode_escape").decode("ascii") for c in text)


def _is_harmless(character: str) -> bool:
    return character.isprintable() or character in _JOINERS or unicodedata.category(character) == "Zs"


def nearest(word: str, known: Iterable[str], likeness: float = 0.5) -> str | None:
    """The known word that `word` is most likely a slip for."""
    import difflib  # only mistakes pay for the import

    by_lower = {k.lower(): k for k in known}
    matches = difflib.get_close_matches(word[:80].lower(), by_lower, n=1, cutoff=likeness)
    return by_lower[matches[0]] if matches else None
