"""Runs the tests against one mutant, in a forked process that has not yet imported the product."""

import importlib.abc
import importlib.util
import os
import resource
import signal
import sys

import pytest
from hypothesis import Phase, settings

SURVIVED, STALLED, BROKEN = "survived", "stalled", "does not import"
_CPU_SECONDS_A_TEST = 5
_MOST_BYTES = 2**30


class _Substitute(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, module, path, tree):
        self._module, self._path, self._tree = module, path, tree

    def find_spec(self, name, path, target=None):
        if name == self._module:
            return importlib.util.spec_from_file_location(name, self._path, loader=self)
        return None

    def exec_module(self, module):
        exec(compile(self._tree, self._path, "exec"), vars(module))


class _Watcher:
    """Tries the likeliest tests first, and leaves at the first failure."""

    def __init__(self, likely, verdict):
        self._rank = {test: place for place, test in enumerate(likely)}
        self._verdict = verdict

    def pytest_collection_modifyitems(self, items):
        items.sort(key=lambda item: self._rank.get(item.nodeid, len(self._rank)))

    def pytest_runtest_logstart(self):
        signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS_A_TEST)

    def pytest_collectreport(self, report):
        if report.failed:
            self._verdict(BROKEN)

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self._verdict(report.nodeid)


def trial(module, path, tree, suite, likely):
    """The test that failed, or SURVIVED, STALLED or BROKEN."""
    reading, writing = os.pipe()
    if not (child := os.fork()):

        def verdict(text):
            os.write(writing, text.encode())
            os._exit(0)

        try:
            _run(_Substitute(module, path, tree), suite, likely, verdict)
        finally:
            verdict(BROKEN)
    os.close(writing)
    with open(reading) as answer:
        text = answer.read()
    os.waitpid(child, 0)
    return text or STALLED


def _run(substitute, suite, likely, verdict):
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS_A_TEST)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    settings.register_profile("no shrinking", phases=[Phase.explicit, Phase.generate])
    settings.load_profile("no shrinking")
    sys.meta_path.insert(0, substitute)
    # Collecting costs more than most tests, so the file that caught the last mutant goes first, alone.
    for batch in (*(test.partition("::")[0] for test in likely[:1]), suite):
        options = ["-x", "--assert=plain", "-p", "no:cacheprovider"]
        if pytest.main([*options, batch], [_Watcher(likely, verdict)]):
            return
    verdict(SURVIVED)
