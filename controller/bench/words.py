"""Splits one line of a scenario as a shell would, and finds its `=>`."""

import re

from controller.verbs import UsageError

LONGEST_STEP = 10_000  # characters
_PIECE = re.compile(r"""(\s+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)""", re.DOTALL)
_CURLY = re.compile("[\u2018\u201c\u201d\u201e]|(?:^|=)\u2019")  # inside a word, the last is an apostrophe
_STRAIGHT = 'Use straight quotes ("), not curly ones.'
_ESCAPED_IN_QUOTES = re.compile(r'\\(["\\$`])')


def split(text: str) -> tuple[list[str], list[str] | None]:
    """The words before `=>`, and those after it if there is one. Quoted, `=>` and `#` are only text."""
    if len(text) > LONGEST_STEP:
        raise UsageError(f"The line is longer than {LONGEST_STEP} characters. Write one step a line.")
    before: list[str] = []
    after: list[str] | None = None
    words, at, in_word = before, 0, False
    while at < len(text):
        if not in_word and text[at] == "#":
            break
        if not in_word and after is None and text.startswith("=>", at):
            words = after = []
            at += 2
            continue
        piece = _PIECE.match(text, at)
        if piece is None and text[at] == "\\":
            raise UsageError("The line ends in a backslash. A step cannot go on to the next line.")
        if piece is None and _CURLY.search(text, at):
            raise UsageError(_STRAIGHT)
        if piece is None:
            raise UsageError(
                f"A {text[at]} is never closed. Close it, or put the other kind of quote round the text."
            )
        at = piece.end()
        space, single, double, escaped, bare = piece.groups("")
        if _CURLY.search(bare):
            raise UsageError(_STRAIGHT)
        if not space:
            if not in_word:
                words.append("")
            words[-1] += single + _ESCAPED_IN_QUOTES.sub(r"\1", double) + escaped + bare
        in_word = not space
    return before, after
