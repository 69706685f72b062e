"""The interlocking is told of a lost history before it hears anything from that history."""

import pytest

from controller.interlocking.events import Cause, Fault, Heard
from controller.station import runtime
from hil_tests.station.conftest import events


@pytest.fixture
def steps(monkeypatch):
    """The faults and reports that reach either end, each with whether that end has set a Danger."""
    taken, real = [], runtime.step

    def step(sites, box, index, event):
        if isinstance(event, Fault) or (isinstance(event, Heard) and event.report):
            taken.append((box.ends[index].restrictions.danger, event))
        return real(sites, box, index, event)

    monkeypatch.setattr(runtime, "step", step)
    return taken


@pytest.mark.parametrize("loss", ["wiped", "restored"])
@pytest.mark.parametrize("suspended", [False, True])
@pytest.mark.parametrize("link", ["up", "down"])
def test_the_fault_comes_first_in_every_state(double, steps, loss, suspended, link):
    double.step("ALP danger BEL --reason marks-this-end")
    if suspended:
        double.step("ALP suspend BEL --reason fault")
    double.step("backup BEL")
    double.step("BEL danger ALP --reason flood")
    double.step(f"link ALP BEL {link}")
    steps.clear()
    double.step("power BEL off")
    double.step(f"power BEL on --{loss}")
    double.step("link ALP BEL up")
    double.step("wait 5s")
    assert next(event for at_alipur, event in steps if at_alipur) == Fault(Cause.HISTORY)
    assert events(double, "ALP").count("histories differ") == suspended
    steps.clear()
    double.step("ALP reset BEL --reason empty")
    assert steps and Fault(Cause.HISTORY) not in [event for _, event in steps]


def test_an_end_is_told_of_a_loss_that_its_own_marks_cannot_show(double, steps):
    double.step("ALP suspend BEL --reason fault")
    double.step("backup BEL")
    double.step("BEL paper-give ALP --train 1")  # Alipur enters nothing, so it takes no new mark
    double.step("link ALP BEL down")
    double.step("ALP danger BEL --reason marks-this-end")
    steps.clear()
    double.step("power BEL off")
    double.step("power BEL on --restored")
    double.step("link ALP BEL up")
    double.step("wait 5s")
    assert next(event for at_alipur, event in steps if at_alipur) == Fault(Cause.HISTORY)


def test_an_ordinary_restart_is_no_lost_history(double, steps):
    for step in ("ALP suspend BEL --reason fault", "power BEL off", "power BEL on", "expect ALP BEL link up"):
        double.step(step)
    assert steps and not any(isinstance(event, Fault) for _, event in steps)
