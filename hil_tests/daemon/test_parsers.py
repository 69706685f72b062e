"""Seeded properties of the control socket's parser and the verbs'. hil_tests/fuzz runs them for longer."""

import json
import random

import pytest

from controller.control import TOPICS
from controller.daemon.requests import Junk, Request, read_request
from hil_tests.fuzz.words import is_a_verb, mangled, some_words

CASES = 3000


def test_any_bytes_are_a_request_or_junk_and_any_words_a_verb_or_a_usage_error():
    dice = random.Random(1)
    accepted = junk = 0
    for _ in range(CASES):
        words = some_words(dice)
        line = json.dumps({"format": 1, "words": words}).encode()
        assert read_request(line) == Request(False, words)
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


@pytest.mark.parametrize("expires", ["NaN", "true", "null", '"soon"'])
@pytest.mark.parametrize("key", ["expires", "made"])
def test_a_time_that_is_no_number_is_junk(key, expires):
    with pytest.raises(Junk, match="must be a number"):
        read_request(f'{{"words": ["status"], "{key}": {expires}}}'.encode())
