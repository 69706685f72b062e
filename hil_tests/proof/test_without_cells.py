"""The list of searches and reasons for `make verify-cells` names only cells that exist."""

import tomllib
from fnmatch import filter as matching

from hil_tests.proof.without_cells import CELLS, every_cell, read_cells


def test_each_reason_names_a_cell_and_each_search_can_be_made():
    table = tomllib.loads(CELLS.read_text())
    patterns = [
        pattern for kind in ("unreached", "unnoticed") for each in table[kind] for pattern in each["cells"]
    ]

    assert [pattern for pattern in patterns if not matching(every_cell(), pattern)] == []
    assert len(read_cells()[0]) == len(table["searches"]) > 0
