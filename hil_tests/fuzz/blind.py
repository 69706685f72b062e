"""Spoils good samples at random, with no guidance from coverage."""

import re
from random import Random

from hil_tests.fuzz.words import mangled

VALUES = rb'null true -1 1e999 NaN "" "\ud800" "\u001b" [] [[]] {} {"":0}'.split()
VALUES += [b"9" * 400, b'"%s"' % (b"x" * 3000), b"[" * 900 + b"]" * 900]
_WORD, _VALUE = re.compile(rb"[\w.-]+"), re.compile(rb'"[^"]*"|[\w.-]+|\[[^][]*]|{[^{}]*}')


def cases(samples, seed):
    dice = Random(seed)
    while True:
        yield spoilt(dice, dice.choice(samples), dice.choice(samples))


def spoilt(dice, one, other):
    match dice.randrange(5):
        case 0:
            at, start = dice.randrange(len(one) + 1), dice.randrange(len(other) + 1)
            return one[:at] + other[start : start + dice.randrange(40)] + one[at + dice.randrange(20) :]
        case 1 if words := _WORD.findall(other):
            return _replaced(dice, one, _WORD, dice.choice(words))
        case 2:
            return _replaced(dice, one, _VALUE, dice.choice(VALUES))
        case 3 if one:
            at = dice.randrange(len(one))
            return one[:at] + bytes([one[at] ^ 1 << dice.randrange(8)]) + one[at + 1 :]
    return mangled(dice, one)


def _replaced(dice, data, pattern, new):
    """This keeps the syntax, so that the case gets past it."""
    start, end = dice.choice([each.span() for each in pattern.finditer(data)] or [(0, 0)])
    return data[:start] + new + data[end:]
