"""What holds for the whole test run."""

import os
import signal

import pytest


def pytest_configure():
    # A shell starts a background job with SIGINT ignored, and the processes under test would inherit that.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _forbid_skip(report):
    """With LINECLEAR_NO_SKIPS set, as in CI, a test that would skip fails instead."""
    if report.skipped and os.environ.get("LINECLEAR_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"No skip is allowed here. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))
