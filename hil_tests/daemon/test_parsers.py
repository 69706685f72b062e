"""Seeded properties of the control socket's parser and the verbs'. hil_tests/fuzz runs them for longer."""

import json
import random

from controller import verbs
from controller.control import TOPICS
from controller.daemon.requests import Junk, read_request

CASES = 3000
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


def is_a_verb(words):
    try:
        verb = verbs.parse(words)
    except verbs.UsageError as error:
        assert str(error).isprintable() and len(str(error)) < 2000
        return False
    grammar = verbs.GRAMMAR[verb.name]
    needed = [a for a in grammar.arguments if a[-1] != "?"] + [
        o[:-1] for o in grammar.options if o[-1] == "!"
    ]
    assert all(verb.values[key].strip() for key in needed)
    assert all(value.encode().decode() == value for value in verb.values.values())  # so it can be stored
    return True


def test_any_bytes_are_a_request_or_junk_and_any_words_a_verb_or_a_usage_error():
    dice = random.Random(1)
    accepted = junk = 0
    for _ in range(CASES):
        words = some_words(dice)
        line = json.dumps({"format": 1, "words": words}).encode()
        assert read_request(line) == (False, words)
        accepted += is_a_verb(words)
        try:
            request = read_request(mangled(dice, dice.choice([line, b'{"watch": ["status", "events"]}'])))
        except Junk:
            junk += 1
            continue
        if request.is_watch:
            assert set(request.words) <= set(TOPICS)
        else:
            is_a_verb(request.words)
    assert CASES / 50 < accepted < CASES and CASES / 2 < junk < CASES
