"""What a driver is handed, and what is printed once it no longer stands."""

import pytest

from controller.cli import main
from controller.records import Commit, Entry
from controller.register.forms import form
from controller.register.store import Store
from hil_tests.station.conftest import simulator

PAPER = ["ALP suspend BEL --reason fault", "BEL paper-give ALP --train 7 --pn 41"]
TICKET = [*PAPER, "ALP paper-take BEL --train 7 --pn 41"]
ORDER = ["ALP shunt BEL --to station --in-charge Ravi"]
OUTING = ["ALP offer BEL --train 7 --beyond-fss --reason ballast", "BEL accept ALP"]
CAUTION = ["BEL weather fog", "BEL caution ALP", "ALP agree BEL"]


@pytest.fixture
def printed(single, tmp_path_factory, capsys):
    """Plays the steps, and prints Alipur's first form from a real database, with the real command."""

    def run(steps, *options):
        entries = simulator(single).hosts["ALP"].disk.entries
        for step in steps:
            single.step(step.format(form=next((e.id for e in entries if "form" in e.details), 0)))
        state = tmp_path_factory.mktemp("state")
        store = Store.open(state / "ALP", "ALP")
        store.commit(Commit("{}", tuple(entries)))
        store.close()
        number = next(entry.id for entry in entries if "form" in entry.details)
        assert main(["--state-dir", str(state), "at", "ALP", "register", f"--form={number}", *options]) == 0
        return " ".join(capsys.readouterr().out.split())

    return run


@pytest.mark.parametrize(
    ("issue", "says", "ending", "cause"),
    [
        (TICKET, "Pass the Last", ["BEL paper-arrived ALP", "ALP paper-arrived BEL"], "train out of section"),
        (TICKET, "Pass the Last", ["BEL danger ALP --reason flood"], "obstruction danger received"),
        (TICKET, "Pass the Last", ["ALP correct {form} --text 'It was <8>'"], "Corrected by entry"),
        (TICKET, "Pass the Last", ["depart ALP BEL"], "train left on its ticket"),
        (OUTING, "come back to this", ["ALP signal-off BEL", "depart ALP BEL"], "train entered section"),
        (ORDER, "Make only these", ["ALP shunt-done BEL"], "shunting order cancelled"),
        (ORDER, "Make only these", ["ALP correct {form} --text slip"], "Corrected by entry"),
        (OUTING, "come back to this", ["ALP cancel BEL --reason rain"], "cancellation asked"),
        (OUTING, "come back to this", ["ALP suspend BEL --reason fault"], "suspended"),
        (CAUTION, "10 km/h", ["BEL weather clear"], "caution order removed"),
    ],
)
def test_a_form_stands_until_it_is_spent_or_corrected(printed, issue, says, ending, cause):
    valid = printed([*issue, "ALP daylight night"])
    assert says in valid and "Signatures" in valid and "NOT VALID" not in valid
    for void in (printed(ending), printed([], "--html")):
        assert "NOT VALID" in void and cause in void
        assert says not in void and "Signatures" not in void
    assert "<8>" not in void


def test_the_authority_to_go_out_and_back_comes_with_the_signal(single, printed):
    text = printed(OUTING)
    assert all(words in text for words in ("Written Authority (BWM 5.3)", "Train 7", "Reason ballast"))
    assert single.step("ALP signal-off BEL")["hand_over"]["details"]["form"] == "authority"


@pytest.mark.parametrize(
    ("steps", "cautioned"),
    [
        (TICKET, False),
        (["ALP weather fog", *TICKET], False),
        ([*CAUTION, *TICKET], True),
        ([PAPER[0], *CAUTION, *TICKET[1:]], True),
        ([PAPER[0], "link ALP BEL down", *CAUTION[:2], PAPER[1], "link ALP BEL up", TICKET[-1]], True),
        ([*PAPER, "link ALP BEL down", f"{TICKET[-1]} --caution"], True),
    ],
)
def test_a_ticket_carries_the_caution_for_fog(single, steps, cautioned):
    for step in steps:
        answer = single.step(step)
    ticket = form(Entry(**answer["entries"][-1]), "Alipur", "Bela")
    assert ("10 km/h" in " ".join(ticket.split())) == cautioned
