"""Runs a line's searches, one to a processor, and gathers what they found."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import NamedTuple

from controller.layout.model import Line
from controller.proof.search import script
from controller.proof.search.explore import Search, peak_mb
from controller.proof.search.plan import Job

MOST_WORKERS = 4  # each may need some hundreds of megabytes


class Verdict(NamedTuple):
    profile: str
    covers: list[str]
    states: int = 0
    seconds: float = 0.0
    peak_mb: int = 0  # of the process that searched, up to then
    bound: str | None = None
    broken: str | None = None  # the check that failed
    scenario: str | None = None

    @property
    def proved(self) -> bool:
        return not (self.bound or self.broken)


Progress = Callable[[str], None]


def search(line: Line, job: Job, most_states: int, progress: Progress | None = None) -> Verdict:
    name = job.scene.profile.name

    def counted(states: int) -> None:
        if progress:
            progress(f"  {name}, {job.covers[0]}: {states:,} states so far")

    found = Search(job.scene).run(most_states, counted)
    verdict = Verdict(name, job.covers, found.states, round(found.seconds, 2), peak_mb(), found.bound)
    if found.violation is None:
        return verdict
    text = script.scenario(line, job.scene, found.violation, found.trace)
    return verdict._replace(broken=found.violation.check, scenario=text)


def search_all(line: Line, jobs: Sequence[Job], most_states: int, progress: Progress) -> Iterator[Verdict]:
    """`progress` is called in the searching process, so it must be able to go there."""
    workers = min(len(jobs), os.cpu_count() or 1, MOST_WORKERS)
    if workers <= 1:
        yield from (search(line, job, most_states, progress) for job in jobs)
        return
    # Forked workers search exactly the code that this process has loaded.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _end_with_the_parent)
    try:
        futures = [pool.submit(search, line, job, most_states, progress) for job in jobs]
        for job, future in zip(jobs, futures, strict=True):
            try:
                yield future.result()
            except (BrokenProcessPool, MemoryError):
                yield Verdict(
                    job.scene.profile.name, job.covers, bound="its process ended, perhaps for lack of memory"
                )
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_outlive_nobody, args=(os.getppid(),), daemon=True).start()


def _outlive_nobody(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
