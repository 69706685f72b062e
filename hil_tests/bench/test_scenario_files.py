"""Reading scenario files, and `lineclear test`."""

import json
import os
import shlex
import shutil
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import verbs
from controller.bench import words
from controller.bench.protocol import StepFailed
from controller.bench.runner import Player
from controller.bench.scenario import MOST_STEPS, load_scenario
from controller.bench.simulator import Simulator
from controller.bench.steps import USAGE, Work, read_step
from controller.cli import main
from controller.layout.contacts import INPUTS, OUTPUTS
from controller.layout.load import load_line
from hil_tests.layout.examples import CONFIG
from hil_tests.rigs.strategies import CHARACTERS

LINE = load_line(CONFIG / "class-c-single.toml")
EXAMPLES = int(os.environ.get("LINECLEAR_FUZZ_EXAMPLES", 300))
seeded = settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)


@pytest.fixture
def write(tmp_path):
    shutil.copy(CONFIG / "double-line.toml", tmp_path)

    def write(text, name="a.scenario", first="line double-line.toml\n"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else (first + text).encode())
        return str(tmp_path / name)

    return write


def test_the_shipped_examples_pass(capsys):
    assert main(["test", str(CONFIG / "one-train.scenario"), str(CONFIG / "cancel.scenario")]) == 0
    assert capsys.readouterr().out.endswith("2 passed, 0 failed.\n")


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.upper().replace("DOUBLE-LINE.TOML", "double-line.toml"),
        lambda text: text.lower().replace(" ", "\t").rstrip(),
        lambda text: text.replace(" ", "\u00a0").replace("\n", "  # it's a comment => refused\n"),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_result(write, capsys, saved):
    assert main(["test", write(saved((CONFIG / "one-train.scenario").read_text()), first="")]) == 0
    assert "(17 steps)" in capsys.readouterr().out


def test_quoted_text_stays_text():
    step = read_step(
        LINE, *words.split("""ALP danger BEL --reason "a => refused # b" --by '=>' =>refused  gr 8""")
    )
    assert (step.verb.values["reason"], step.verb.values["by"], step.refused) == (
        "a => refused # b",
        "=>",
        "gr 8",
    )
    assert words.split("ALP offer BEL --train A#1=>2") == (["ALP", "offer", "BEL", "--train", "A#1=>2"], None)


@pytest.mark.parametrize(
    ("step", "expected", "found"),
    [
        ("expect ALP BEL going line-clear", "going line-clear", "going closed"),
        ("expect ALP BEL lss_off 1", "lss_off 1", "lss_off 0"),
        ("expect ALP BEL danger 1", "danger 1", "danger 0"),
        ("expect ALP BEL lss_on 1", "lss_on 1", "lss_on absent"),
        ("BEL accept ALP", "success", "refused: [no-offer]"),
        ("ALP offer BEL => refused", "a refusal", "success"),
        ("BEL accept ALP => refused GR 8.03", "a refusal citing GR 8.03", "refused: [no-offer]"),
        ("ALP correct 99 --text x => refused", "a refusal", "an error: The register has no entry 99"),
    ],
)
def test_a_failure_names_the_line_what_was_expected_and_what_was_found(write, capsys, step, expected, found):
    path = write(f"\n{step}\n")
    assert main(["test", path]) == 1
    assert f"{path}:3: {step}\n  expected: {expected}\n  found:    {found}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ("ALP ofer BEL", "Did you mean `offer`?"),
        ("ALX offer BEL", "Did you mean ALP?"),
        ("expcet ALP BEL going closed", "Did you mean expect?"),
        ("ALP offer CHA", "Its ends are: BEL"),
        ("ALP cancel BEL", "--reason must be given"),
        ("ALP danger BEL --reason driver's", "never closed"),
        ("ALP offer BEL \\", "backslash"),
        ("ALP offer BEL => ok", "write `refused`"),
        ("=> refused", "no verb before it"),
        ("depart ALP BEL => refused", "Only an operator's verb"),
        ("expect ALP BEL going clear", "line-clear"),
        ("expect ALP BEL lss_of 1", "Did you mean lss_off?"),
        ("expect ALP BEL going", "too few words"),
        ("set ALP BEL exit_clr 0", "Did you mean exit_clear?"),
        ("set ALP BEL exit_clear 2", "0, 1, unknown"),
        ("stick ALP BEL home_on 1", "not an output"),
        ("pass BEL ALP ALP", "two different ends"),
        *((f"wait {time}", "not a time") for time in ("120", "-1s", "nans", "1e9s", "1,5s", "१s")),
        ("wait 31d", "30 days"),
        ("power ALP on --restored", "`backup ALP`"),
        ("ALP events --follow", "never ends"),
        ("line double-line.toml", "comes once"),
        pytest.param("x" * 10_001, "longer than", id="long"),
    ],
)
def test_a_bad_step_is_reported_before_anything_runs(write, capsys, step, said):
    good, bad = write("ALP offer BEL"), write(f"BEL accept ALP\n{step}", "b.scenario")
    assert main(["test", good, bad]) == 2
    out, error = capsys.readouterr()
    assert (out, error.startswith(f"{bad}:3: "), said in error) == ("", True, True), error


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"ALP offer BEL", "Begin with `line PATH`"),
        (b"line missing.toml", "no such line file"),
        (b"line a\0b", "a.scenario:1: The scenario file holds a NUL"),
        (b"line double-line.toml\npace 20d\nALP status", "more than 30 days"),
        pytest.param(b"line double-line.toml" + b"\nwait 0s" * (MOST_STEPS + 1), "20000 steps", id="steps"),
        pytest.param(b"#" * 1_000_001, "over 1 MB", id="bytes"),
    ],
)
def test_a_bad_file_exits_2(write, capsys, content, said):
    assert main(["test", write(content)]) == 2
    assert said in capsys.readouterr().err


def test_every_fault_in_a_file_is_reported_at_once(write, capsys):
    assert main(["test", write("wait\nALP status\nlink ALP BEL cut"), "--json"]) == 2
    assert [error["line"] for error in json.loads(capsys.readouterr().out)["errors"]] == [2, 4]


def test_a_station_may_share_its_name_with_a_step(write, tmp_path):
    (tmp_path / "set.toml").write_text((CONFIG / "double-line.toml").read_text().replace("ALP", "SET"))
    write("SET offer BEL\nset SET BEL home_on 0", first="line set.toml\n")
    assert [isinstance(each.step, Work) for each in load_scenario(tmp_path / "a.scenario").steps] == [
        True,
        False,
    ]


def test_a_directory_is_run_and_reported_as_sound_xml_and_json(write, tmp_path, capsys):
    write("ALP offer BEL")
    write('BEL refuse ALP --reason "<a>&]]>\x1b[2J\x01\uffff"', "b<&.scenario")
    report = tmp_path / "out" / "results.xml"
    assert main(["test", str(tmp_path), "--junit", str(report), "--json"]) == 1
    answer = json.loads(capsys.readouterr().out)
    assert (answer["ok"], answer["passed"], answer["errors"][0]["line"]) == (False, 1, 2)
    suite = ElementTree.parse(report).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert "<a>&]]>\\x1b[2J" in suite.find("testcase/failure").text


def test_the_report_never_replaces_a_scenario_and_an_empty_directory_is_no_pass(write, tmp_path):
    assert main(["test", str(tmp_path)]) == 2
    first, second = write("ALP offer BEL"), write("ALP status", "b.scenario")
    assert main(["test", "--junit", first, second]) == 2
    assert "offer" in (tmp_path / "a.scenario").read_text()
    assert main(["test", first, "--junit", str(tmp_path)]) == 2


@seeded
@given(st.lists(st.text(CHARACTERS, max_size=8), max_size=6))
def test_words_quoted_for_a_shell_come_back_whole(original):
    assert words.split(shlex.join(original)) == (original, None)


@seeded
@given(st.text("ab '\"\\", max_size=14))
def test_splitting_agrees_with_shlex(text):
    try:
        expected = shlex.split(text)
    except ValueError:
        with pytest.raises(verbs.UsageError):
            words.split(text)
    else:
        assert words.split(text) == (expected, None)


CODES = st.sampled_from(["ALP", "bel", "CHA"])
VALUES = '0 1 unknown free off on --wiped up down hold deliver stall fail 2s -1d going => refused --reason --to # "'
WORD = (
    st.sampled_from([*INPUTS, *OUTPUTS, *VALUES.split(), *verbs.ZONES])
    | CODES
    | st.text(CHARACTERS, max_size=4)
)
HEAD = st.tuples(st.sampled_from(list(USAGE)), CODES) | st.tuples(CODES, st.sampled_from(list(verbs.GRAMMAR)))
STEP = st.builds(
    lambda head, end, rest: " ".join([*head, end, *rest]), HEAD, CODES | WORD, st.lists(WORD, max_size=3)
)


@seeded
@given(st.lists(STEP | st.text(CHARACTERS, max_size=30), max_size=8))
def test_any_text_is_a_step_that_runs_or_a_printable_message(texts):
    player = None
    for text in texts:
        try:
            step = read_step(LINE, *words.split(text))
            player = player or Player(Simulator(LINE))
            assert "ok" in player.play(step)
        except verbs.UsageError as error:
            assert not any(character < " " for character in str(error))
        except StepFailed as failure:
            assert failure.expected != failure.found
