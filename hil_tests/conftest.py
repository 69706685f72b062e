"""With LINECLEAR_NO_SKIPS set, as in CI, a test that would skip fails instead."""

import os

import pytest


def _forbid_skip(report):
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
