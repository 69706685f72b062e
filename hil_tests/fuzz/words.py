"""Odd words and bytes for the parsers of verbs and requests, and what must hold of a verb."""

from controller import verbs
from controller.text import printable

ODD = [
    "",
    " ",
    "--",
    "-",
    "=",
    "--=",
    "\0",
    "\udc80",
    "\x1b[2J",
    "=1+1",
    "१२",
    "²",
    "9" * 900,
    "x" * 1001,
    "0",
    "7",
]
OPTIONS = sorted({f"--{o.rstrip('!')}" for g in verbs.GRAMMAR.values() for o in (*g.options, *g.flags, "by")})
VALUES = [*ODD, "BEL", "bel", "6-1", *(choice for choices in verbs.CHOICES.values() for choice in choices)]
SPLINTERS = [
    b"[",
    b"{",
    b'"',
    b"\\",
    b"\\ud800",
    b"\xff",
    b"1e999",
    b"null",
    b"[" * 2000,
    b"9" * 5000,
    b",",
    b":",
]


def some_words(dice):
    words = [dice.choice([*verbs.GRAMMAR, *ODD[:4]]), *dice.choices(VALUES, k=dice.randrange(3))]
    for _ in range(dice.choice([0, 0, 1, 1, 2, 20])):
        option, value = dice.choice(OPTIONS), dice.choice(VALUES)
        words += dice.choice([[option, value], [f"{option}={value}"], [option.upper()]])
    return words


def mangled(dice, line):
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(line) + 1)
        line = line[:at] + dice.choice([b"", dice.randbytes(1), *SPLINTERS]) + line[at + dice.randrange(4) :]
    return line


def is_harmless(text):
    """To a terminal. Unlike `str.isprintable`, it lets through the spaces and joiners of other scripts."""
    return printable(text) == text


def is_a_verb(words):
    try:
        verb = verbs.parse(words)
    except verbs.UsageError as error:
        assert is_harmless(str(error)) and len(str(error)) < 2000
        return False
    grammar = verbs.GRAMMAR[verb.name]
    needed = [a for a in grammar.arguments if a[-1] != "?"] + [
        o[:-1] for o in grammar.options if o[-1] == "!"
    ]
    assert all(verb.values[key].strip() for key in needed)
    assert all(value.encode().decode() == value for value in verb.values.values())  # so it can be stored
    return True
