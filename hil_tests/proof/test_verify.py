import json
import subprocess
import sys

import pytest

from controller.cli import main
from controller.interlocking.events import Act
from controller.interlocking.state import Zone
from controller.layout.load import load_line
from controller.proof.search import checks, plan, request_numbers
from controller.proof.search.profiles import DEEP, PROFILES, Mishap
from controller.verbs import GRAMMAR
from hil_tests.rigs.tools import ROOT

CONFIG = ROOT / "config"


def verify(capsys, line, *words):
    status = main(["verify", str(CONFIG / line), *words, "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("line", "profile"),
    [
        *(("double-line.toml", name) for name in ("trains", "delay", "danger", "blocks", "weather", "slow")),
        ("single-line.toml", "trains"),
        ("single-line.toml", "shunting"),
        # An order given while a train was pushing back in once left it no way to prove its return.
        ("class-a-single.toml", "shunting"),
        ("class-c-single.toml", "through"),
        ("non-crossing.toml", "through"),
        ("class-c-double.toml", "through-shunts"),
    ],
)
def test_the_examples_are_proved(capsys, line, profile):
    status, answer = verify(capsys, line, "--profile", profile)

    assert (status, answer["ok"]) == (0, True)
    assert all(search["proved"] and search["states"] > 50 for search in answer["searches"])


def test_spot_detectors_are_proved_with_a_contact_that_fails(capsys, monkeypatch):
    """`make verify` adds the other verbs, which multiply the states."""
    acts = (Act.OFFER, Act.ACCEPT, Act.SIGNAL_OFF, Act.ARRIVED, Act.SUSPEND, Act.RESET, Act.AGREE_RESET)
    monkeypatch.setitem(PROFILES, "contacts", PROFILES["contacts"]._replace(acts=acts))

    test_the_examples_are_proved(capsys, "spot-detectors.toml", "contacts")


def test_a_passing_run_is_short_and_claims_only_what_it_searched(capsys):
    status = main(["verify", str(CONFIG / "double-line.toml"), "--profile", "trains"])

    shown = capsys.readouterr().out
    words = " ".join(shown.split())
    assert status == 0
    assert len(shown.splitlines()) <= 10
    assert "Faults: none, but for lost frames." in words
    assert "Ignored: the instruments (sge); what one line of a double line does to the other" in words
    assert checks.TWO_MOVEMENTS in words
    assert checks.HEAD_ON not in words
    assert checks.OBSTRUCTION not in words


@pytest.mark.parametrize("words", [("--faults", "-1"), ("--profile", "trains", "--faults", "1")])
def test_a_count_of_faults_that_cannot_apply_is_bad_usage(capsys, words):
    status, answer = verify(capsys, "double-line.toml", *words)

    assert status == 2
    assert "--faults" in answer["errors"][0]["text"]


def test_no_other_command_loads_numpy():
    program = (
        "import importlib, sys; from controller.cli import COMMANDS\n"
        "for name in sorted(COMMANDS, key=lambda name: name == 'verify'):\n"
        "    importlib.import_module(f'controller.cli.{name}')\n"
        "    if 'numpy' in sys.modules: print(name)"
    )

    done = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True
    )

    assert done.stdout.split() == ["verify"]


def test_a_search_that_stops_at_its_bound_is_not_proved(capsys):
    status = main(["verify", str(CONFIG / "double-line.toml"), "--profile", "trains", "--max-states", "50"])

    shown = capsys.readouterr().out
    assert status == 1
    assert "not proved" in shown
    assert "bound of 50 states" in shown
    assert "It is proved with" not in shown
    assert "Assumptions:" in shown


def test_a_search_that_stops_at_its_bound_says_how_many_faults_it_finished(capsys):
    words = ["verify", str(CONFIG / "double-line.toml"), "--profile", "inputs", "--max-states", "1000"]

    assert main(words) == 1

    shown = capsys.readouterr().out
    assert "It is proved with no faults, and not with more." in shown
    assert "Not proved: 0 of 1 searches passed. No check is broken" in shown


def test_a_search_that_outgrows_its_memory_is_not_proved(capsys):
    status, answer = verify(capsys, "double-line.toml", "--profile", "danger", "--max-mb", "1")

    assert status == 1
    assert "bound of 1 MB" in answer["errors"][0]["text"]


def test_searches_run_side_by_side(capsys):
    status, answer = verify(capsys, "double-line.toml", "--profile", "trains", "--profile", "shunting")

    assert status == 0
    assert [search["profile"] for search in answer["searches"]] == ["trains", "shunting"]


@pytest.mark.parametrize("profile", ["quick", "through"])
def test_a_profile_that_does_not_exist_or_apply_is_bad_usage(capsys, profile):
    status, answer = verify(capsys, "double-line.toml", "--profile", profile)

    assert status == 2
    assert profile in answer["errors"][0]["text"]


def test_the_profiles_hold_every_verb_zone_and_fault_between_them():
    by_itself = {act for act in Act if act.split()[0] not in GRAMMAR}

    assert {act for profile in PROFILES.values() for act in profile.acts} == set(Act) - by_itself
    assert {zone for profile in PROFILES.values() for zone in profile.zones} == set(Zone)
    assert {mishap for profile in PROFILES.values() for mishap in profile.mishaps} == set(Mishap)


def test_every_line_of_a_longer_railway_is_covered_once():
    line = load_line(CONFIG / "six-stations.toml")

    covered = [name for job in plan.jobs(line, [PROFILES["trains"]]) for name in job.covers]

    assert len(set(covered)) == len(covered) == sum(1 if section.single else 2 for section in line.sections)


def test_sections_that_are_mirror_images_share_a_search():
    jobs = plan.jobs(load_line(CONFIG / "class-c-single.toml"), [PROFILES["slow"]])

    assert [job.covers for job in jobs] == [
        ["ALP-BEL, slow at ALP", "BEL-CHA, slow at CHA"],
        ["ALP-BEL, slow at BEL", "BEL-CHA, slow at BEL"],
    ]


def test_tickets_are_packed_oldest_first_within_their_own_band():
    top = request_numbers.fresh(Act.OFFER)
    theirs = request_numbers.across(1)

    assert request_numbers.packing(frozenset({1, theirs}), frozenset({1, theirs})) == ()
    assert dict(request_numbers.packing(frozenset({2, top}), frozenset({3}))) == {
        2: 1,
        top: 2,
        theirs + 2: theirs,
    }


def test_any_number_of_faults_is_searched_until_none_adds_a_state(capsys, monkeypatch):
    monkeypatch.setitem(
        PROFILES, "deep", small := DEEP._replace(acts=(Act.SUSPEND, Act.RESET, Act.AGREE_RESET), zones=())
    )
    monkeypatch.setattr("controller.cli.verify.TAKE_A_COUNT_OF_FAULTS", (small,))

    one, nine, every = (
        verify(capsys, "double-line.toml", "--profile", "deep", "--faults", count)[1]
        for count in ("1", "99", "ANY")
    )

    assert every["ok"]
    assert every["faults"]["deep"].startswith("any number of")
    assert one["states"] < nine["states"] == every["states"]


def test_the_verdict_says_which_checks_each_search_covers(capsys):
    words = ["--profile", "trains", "--profile", "shunting", "--profile", "delay"]
    _, answer = verify(capsys, "double-line.toml", *words)
    main(["verify", str(CONFIG / "double-line.toml"), *words])

    assert [checks.OBSTRUCTION in search["checks"] for search in answer["searches"]] == [False, True, False]
    assert f"{checks.OBSTRUCTION} (in shunting)" in " ".join(capsys.readouterr().out.split())
