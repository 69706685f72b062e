"""Links and tables for the generated pages."""

import os
from pathlib import Path

from hil_tests.scenarios.witness import ROOT

DOCS = ROOT / "docs/generated"


def link(text, path):
    return f"[{text}]({Path(os.path.relpath(path, DOCS)).as_posix()})"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
