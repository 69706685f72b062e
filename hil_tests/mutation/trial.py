"""Runs tests against one mutant, in a fork of a process that has started pytest but not imported the product."""

import importlib.abc
import importlib.util
import os
import pickle
import resource
import signal
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import Phase, settings

SURVIVED, STALLED, BROKEN = "survived", "stalled", "does not import"
_CPU_SECONDS_A_TEST = 2
_MOST_BYTES = 2**30
_UNUSED = ("cacheprovider", "capture", "faulthandler", "logging", "terminal", "warnings")


class _Substitute(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, module, path, tree):
        self._module, self._path, self._tree = module, path, tree

    def find_spec(self, name, path, target=None):
        if name == self._module:
            return importlib.util.spec_from_file_location(name, self._path, loader=self)
        return None

    def exec_module(self, module):
        exec(compile(self._tree, self._path, "exec"), vars(module))


class Trials:
    """A plugin of pytest, which keeps its session for the forks."""

    def __init__(self):
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        settings.register_profile("no shrinking", phases=[Phase.explicit, Phase.generate])
        settings.load_profile("no shrinking")

    def within_pytest(self, work):
        """What `work` returns, when it is called in place of pytest's collecting."""
        self._work, self._result = work, "The run broke off."
        pytest.main(["--assert=plain", "-o", "addopts=", *(f"-pno:{name}" for name in _UNUSED)], [self])
        return self._result

    def pytest_collection(self, session):
        self._session = session
        self._result = self._work()
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        if call.excinfo:  # before pytest words the failure, which costs more than the test
            self._answer(item.nodeid)

    def survey(self, suite, package):
        """Every test, and those that run each (path, line) of the package. If a test fails, only its name."""
        return self._in_a_fork(self._survey, suite, package)

    def trial(self, module, path, mutant, tree, tests):
        """The first of the tests to fail, or SURVIVED, STALLED or BROKEN."""
        return self._in_a_fork(self._trial, module, path, mutant, tree, tests)

    def _survey(self, suite, package):
        tests, running, lines = [], defaultdict(list), set()
        prefix = str(Path(package).absolute())

        def trace(frame, event, _):
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace if frame.f_code.co_filename.startswith(prefix) else None

        sys.settrace(trace)
        items = [item for file in sorted(Path(suite).glob("test_*.py")) for item in self._collect(file)]
        on_import = set(lines)  # what these lines make may reach any test
        for item in items:
            lines.clear()
            item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
            tests.append(item.nodeid)
            for file, line in lines - on_import:
                if file.startswith(prefix):
                    running[package + file.removeprefix(prefix), line].append(item.nodeid)
        return tests, running

    def _trial(self, module, path, mutant, tree, tests):
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
        signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS_A_TEST)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
        mutant.apply_to(tree)
        sys.meta_path.insert(0, _Substitute(module, path, tree))
        items = {}
        for test in tests:
            signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS_A_TEST)
            file = test.partition("::")[0]
            if file not in items:  # collecting costs more than most tests, so it is left until needed
                try:
                    items[file] = {item.nodeid: item for item in self._collect(file)}
                except (Exception, pytest.fail.Exception):
                    return BROKEN
            if item := items[file].get(test):  # a mutant may take away a case, or rename it
                item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
        return SURVIVED

    def _collect(self, file):
        return pytest.Module.from_parent(self._session, path=Path(file).absolute()).collect()

    def _in_a_fork(self, function, *arguments):
        reading, self._writing = os.pipe()
        if not (child := os.fork()):
            try:
                self._answer(function(*arguments))
            except BaseException as error:
                self._answer(RuntimeError(f"The trial itself failed: {error!r}"))
        os.close(self._writing)
        with open(reading, "rb") as pipe:
            sent = pipe.read()
        os.waitpid(child, 0)
        if isinstance(answer := pickle.loads(sent) if sent else STALLED, Exception):
            raise answer
        return answer

    def _answer(self, answer):
        with open(self._writing, "wb") as pipe:
            pickle.dump(answer, pipe)
        os._exit(0)
