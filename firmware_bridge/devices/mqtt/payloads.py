"""The word in a message, which may be a member of a JSON object."""

import json

LONGEST_BYTES, DEEPEST = 16_000, 16


def text_of(payload: bytes | bytearray) -> str:
    return payload[:LONGEST_BYTES].decode("utf-8-sig", "replace")


def word_in(text: str, field: str) -> str:
    """`field` has a dot before each nested member. A text that does not hold it is its own word."""
    if not field:
        return text
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    if _is_too_deep(value, DEEPEST):
        return text
    for name in field.split("."):
        if not isinstance(value, dict) or name not in value:
            return text
        value = value[name]
    return value if isinstance(value, str) else json.dumps(value)


def _is_too_deep(value: object, allowed: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    members = value.values() if isinstance(value, dict) else value
    return not allowed or any(_is_too_deep(member, allowed - 1) for member in members)
