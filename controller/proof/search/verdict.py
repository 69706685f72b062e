"""Runs a line's searches, two at a time, and gathers what they found."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import NamedTuple

from controller.layout.model import Line
from controller.proof.search import checks, script
from controller.proof.search.explore import Bounds, Search
from controller.proof.search.plan import Job

MOST_WORKERS = 2
_NO_MEMORY = "its process ended, perhaps for lack of memory"


class Verdict(NamedTuple):
    profile: str
    covers: list[str]
    states: int = 0
    seconds: float = 0.0
    peak_mb: int = 0  # the search's own estimate
    bound: str | None = None
    faults_proved: int | None = None  # with up to so many it was complete, before it met the bound
    broken: str | None = None  # the check that failed
    scenario: str | None = None
    story: tuple[str, ...] = ()  # what led to it, where no scenario can be written

    @property
    def proved(self) -> bool:
        return not (self.bound or self.broken)


Progress = Callable[[str], None]


def search(line: Line, job: Job, bounds: Bounds, progress: Progress | None = None) -> Verdict:
    name = job.scene.profile.name

    def counted(states: int) -> None:
        if progress:
            progress(f"  {name}, {job.covers[0]}: {states:,} states so far")

    try:
        found = Search(job.scene, bounds, counted).run()
    except MemoryError:
        return Verdict(name, job.covers, bound="it ran out of memory")
    seconds = round(found.seconds, 2)
    verdict = Verdict(
        name, job.covers, found.states, seconds, found.peak_mb, found.bound, found.faults_proved
    )
    if found.violation is None:
        return verdict
    text = script.scenario(line, job.scene, found.violation, found.trace)
    return verdict._replace(broken=found.violation.check, scenario=text)


class PlannedSearch(NamedTuple):
    profile: str
    covers: list[str]
    checks: Sequence[str]
    make: Callable[[Bounds, Progress], Verdict]
    size: tuple[int, int] = (0, 0)  # its kinds of fault, and how many it combines


def planned(line: Line, job: Job) -> PlannedSearch:
    profile, at_stake = job.scene.profile, checks.at_stake(job.scene)
    size = len(profile.mishaps), profile.faults or 0
    return PlannedSearch(profile.name, job.covers, at_stake, partial(search, line, job), size)


def search_all(
    jobs: Sequence[PlannedSearch], bounds: Bounds, progress: Progress
) -> Generator[Verdict, None, None]:
    """Closing it ends the searches. `progress` is called in the searching process, so it must be able to go there."""
    workers = min(len(jobs), os.cpu_count() or 1, MOST_WORKERS)
    if workers <= 1 or "fork" not in multiprocessing.get_all_start_methods():
        yield from (job.make(bounds, progress) for job in jobs)
        return
    # Forked workers search exactly the code that this process has loaded.
    context = multiprocessing.get_context("fork")
    is_over = context.RawValue("b", False)
    pool = ProcessPoolExecutor(workers, context, _end_with_the_parent, (lambda: is_over.value,))
    try:
        # The longest search begins first, and the others take turns beside it.
        order = sorted(range(len(jobs)), key=lambda index: jobs[index].size, reverse=True)
        order = [order[0], *sorted(order[1:])]
        futures = {index: pool.submit(jobs[index].make, bounds, progress) for index in order}
        for index, job in enumerate(jobs):
            try:
                yield futures[index].result()
            except BrokenProcessPool:
                yield Verdict(job.profile, job.covers, bound=_NO_MEMORY)
    finally:
        is_over.value = True
        pool.shutdown()


def _end_with_the_parent(is_over: Callable[[], bool]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_outlive_nobody, args=(os.getppid(), is_over), daemon=True).start()


def _outlive_nobody(parent: int, is_over: Callable[[], bool]) -> None:
    while os.getppid() == parent and not is_over():
        time.sleep(0.2)
    os._exit(1)
