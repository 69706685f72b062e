from contextlib import ExitStack

import pytest

from hil_tests.rigs.railway import RailwayProcess


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda line, *words: RailwayProcess(line, words, stack)
