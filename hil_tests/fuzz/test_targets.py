from itertools import islice

import pytest

from hil_tests.fuzz import blind
from hil_tests.fuzz.targets import TARGETS

CASES = 200


@pytest.mark.parametrize("name", TARGETS)
def test_spoilt_bytes_are_accepted_whole_or_refused_in_words(name, tmp_path):
    target, samples = TARGETS[name]
    accepted = sum(target(data, tmp_path) for data in islice(blind.cases(samples(), seed=1), CASES))
    assert 0 < accepted < CASES
