"""The dated record of a test: what was played on which line file, and what came of it."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime

from controller import __version__
from controller.bench.runner import Result
from controller.bench.scenario import Scenario
from controller.tools.control_table.pages import file_hash


class RunRecord:
    """Made before the run, so that the hashes are of the files that were played. Raises OSError."""

    def __init__(self, scenarios: Sequence[Scenario], where: str) -> None:
        self._began = _now()
        self._where = where
        self._scenarios = [(each, hashlib.sha256(each.path.read_bytes()).hexdigest()) for each in scenarios]
        self._lines = {each.line.path.resolve(): (each.line.name, file_hash(each.line)) for each in scenarios}

    def rows(self, results: Sequence[Result], coverage: Sequence[str]) -> Iterator[str]:
        failed = sum(result.fault is not None for result in results)
        yield from ("Lineclear test record", "")
        yield f"Result     {'FAILED' if failed else 'PASSED'}: {len(results) - failed} passed, {failed} failed"
        yield from (f"Began      {self._began}", f"Ended      {_now()}")
        yield from (f"Played on  {self._where}", f"Version    {__version__}")
        for path, (name, digest) in self._lines.items():
            yield from ("", f"Line       {name}", f"File       {path}", f"SHA-256    {digest}")
        for (scenario, digest), result in zip(self._scenarios, results, strict=True):
            steps = f"{result.steps} of {len(scenario.steps)} steps"
            yield from ("", f"{'FAIL' if result.fault else 'ok  '} {scenario.path} ({steps})")
            yield f"     SHA-256 {digest}"
            for code, verb, refusal in result.refused:
                yield f"     {code} {verb.name} {verb.neighbour} refused: [{refusal['rule']}] {refusal['reason']}"
            yield from (f"     {row}" for row in (*result.times, *result.explanation()))
        yield from ("", *coverage, "") if coverage else ("",)
        yield "Tested by ______________________    Checked by ______________________"


def _now() -> str:
    return datetime.now().astimezone().isoformat(" ", "seconds")
