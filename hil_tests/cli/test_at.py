"""`at` and `status`, against a running daemon."""

import csv
import io
import json
import re
import subprocess
import sys

import pytest

from controller import control, verbs
from hil_tests.rigs.daemons import LINECLEAR, Daemons, write_line
from hil_tests.rigs.tools import ROOT, until


@pytest.fixture
def daemons(tmp_path):
    with Daemons(write_line(tmp_path, "double-line.toml")) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        yield daemons


def test_a_refusal_lists_every_rule_with_its_remedy_and_accept_gives_a_private_number(cli, daemons):
    assert cli("at alp OFFER bel --train 12615 --by Asha").status == 0
    daemons.expect("BEL", "ALP", coming="offered")
    for contact in ("home_on", "overlap_clear"):
        assert cli(f"at BEL set ALP {contact} 0").status == 0
    refused, unmet = cli("at BEL accept ALP"), cli("at BEL accept ALP --json").json["refusals"]
    assert refused.status == 1
    assert refused.out.splitlines() == [
        "Refused: Line Clear cannot be given to Alipur.",
        f"  GR 8.03(1)(b)      {unmet[0]['reason']}",
        f"                     {unmet[0]['remedy']}",
        f"  GR 8.03(1)(c)(ii)  {unmet[1]['reason']}",
        f"                     {unmet[1]['remedy']}",
    ]
    until(lambda: "GR 8.03(1)(c)(ii)" in cli("at ALP why BEL").out, "ALP to hear what stands in the way")
    assert "occupied" in cli("at BEL io").out
    assert "Offered, train 12615" in cli("at BEL status").out
    for contact in ("home_on", "overlap_clear"):
        daemons.work("BEL", "ALP", contact, True)
    accepted = cli("at BEL accept ALP").out
    entries = cli("at BEL register alp --json").json["entries"]
    assert f"Private Number: {entries[-1]['private_number']}\n" in accepted
    assert cli("at BEL accept CHA").status == cli("at BEL register CHA").status == 2


def test_a_shunting_order_and_a_paper_ticket_are_printed_and_can_be_printed_again(cli, daemons):
    order = cli("at ALP shunt BEL --to station --in-charge Ravi").out
    assert "Shunting Order (T/806)" in order and "Ravi" in order and "Bela" in order
    (issued,) = [e["id"] for e in daemons.register("ALP") if "form" in e.get("details", {})]
    assert order.endswith(cli(f"at ALP register --form {issued}").out)
    assert "<h1>Shunting Order" in cli(f"at ALP register --form {issued} --html").out
    assert cli("at ALP register --form 1").status == cli("at ALP register --form 999").status == 2

    daemons.do("ALP", "shunt-done BEL")
    daemons.do("ALP", "suspend BEL --reason failed")
    number = daemons.do("BEL", "paper-give ALP --train 7")["private_number"]
    assert "Paper Line Clear Ticket" in cli(f"at ALP paper-take BEL --train 7 --pn {number}").out
    assert cli(f"at ALP paper-take BEL --train 8 --pn {number + 1}").status == 1


def test_the_register_is_paged_exported_whole_and_readable_with_no_daemon(cli, daemons):
    hostile = "=cmd|\x1b[2J<b>रेल"
    for _ in range(45):
        control.ask(daemons.state, "ALP", ["correct", "1", "--text", hostile])
    daemons.stop("ALP")
    whole = cli("at ALP register --json").json["entries"]
    assert [entry["id"] for entry in whole] == list(range(1, len(whole) + 1)) and len(whole) > 45
    marked = cli("at ALP register --csv").out
    assert marked.startswith("\ufeffid,")  # by which Excel knows UTF-8
    assert len(list(csv.DictReader(io.StringIO(marked)))) == len(whole)
    assert cli("at ALP register --last 2 --before 5 --json").json["entries"] == whole[2:4]
    page = cli("at ALP register").out
    assert f"add --before {len(whole) - 39} " in page and "\x1b" not in page and "रेल" in page
    assert "--before" not in cli(f"at ALP register --before {len(whole) - 39}").out
    assert "<b>" not in cli("at ALP register --html").out
    assert cli("at ALP register --check --json").json["last_hash"] == whole[-1]["hash"]
    assert "reset" in cli("at ALP events").out
    assert cli("at ALP events --follow").status == cli("at ALP status").status == 3


def test_status_lists_the_users_stations_and_the_system_services(cli, daemons, monkeypatch, tmp_path):
    monkeypatch.delenv("LINECLEAR_STATE_DIR")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "mine"))
    monkeypatch.setattr(control, "SYSTEM_STATE", daemons.state)
    stale = tmp_path / "mine/lineclear/ALP"
    stale.mkdir(parents=True)
    (stale / control.LABEL_NAME).write_text('{"format": 1, "name": "Old Alipur"}')
    listed = cli("status")
    assert listed.status == 0
    assert [" ".join(line.split()) for line in listed.out.splitlines()] == [
        "ALP Old Alipur stopped",
        f"ALP Alipur (simulated) BEL: closed, link up; warnings: 1; in {daemons.state}",
        f"BEL Bela (simulated) ALP: closed, link up; warnings: 1; in {daemons.state}",
    ]
    assert cli("at ALP status --json").json["line_file"] == str(daemons.line)
    daemons.kill("ALP")
    stopped = cli("status --json")
    assert stopped.status == 3 and [station["running"] for station in stopped.json["stations"]] == [False] * 3


@pytest.mark.parametrize(("verb", "change"), [("io --watch", "not at ON"), ("events --follow", "home_on 0")])
def test_a_live_view_shows_each_change_once_and_ends_with_its_daemon(daemons, verb, change):
    command = [*LINECLEAR, "--state-dir", daemons.state, "at", "ALP", *verb.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as view:
        view.stdout.readline()
        daemons.do("ALP", "set BEL home_on 0")
        next(line for line in view.stdout if change in line)
        daemons.do("ALP", "set BEL arrival_clear 0")
        assert "arrival_clear" in view.stdout.readline()
        daemons.stop("ALP")
        assert view.wait(30) == 3


def test_at_loads_nothing_heavy(daemons):
    script = "import json, sys; from controller.cli import main; main(); print(json.dumps([*sys.modules]))"
    command = [sys.executable, "-c", script, "--state-dir", daemons.state, "at", "ALP", "status"]
    loaded = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
    assert not {"asyncio", "sqlite3", "dataclasses", "structlog", "transitions", "rich", "jinja2"} & set(
        loaded
    )
    assert "controller.messages" not in loaded


@pytest.mark.parametrize(
    "modules", ["cli.run, controller.daemon.daemon", "cli.at, controller.cli.register_view"]
)
def test_templates_are_loaded_only_to_make_a_page(modules):
    script = f"import sys, controller.{modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split()
    assert b"controller.register.schema" in loaded and b"jinja2" not in loaded


def test_every_verb_is_in_the_help_and_in_the_manual(cli, capsys):
    with pytest.raises(SystemExit):
        cli("at --help")
    shown, manual = capsys.readouterr().out, (ROOT / "docs/guides/operating.md").read_text()
    for name in verbs.GRAMMAR:
        assert verbs.usage(name) in shown and f"`{name}" in manual, name
    assert cli("at ALP cancel --help").out.startswith("cancel N --reason REASON")


def test_the_examples_in_the_manual_work_in_order(daemons):
    daemons.do("ALP", "suspend BEL --reason 'as if new'")
    examples = re.findall(
        r"(?m)^lineclear at (\w+) ([^#\n]+)", (ROOT / "docs/guides/operating.md").read_text()
    )
    assert len(examples) > 15
    for code, words in examples:
        daemons.do(code, words)
    daemons.expect_closed()


@pytest.mark.parametrize("example", ["token.toml", "push-button.toml", "axle-counter.toml"])
def test_status_shows_the_instrument_and_its_bell(cli, tmp_path, example):
    with Daemons(write_line(tmp_path, example, beat=0.05)) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        daemons.do("BEL", "bell ALP 1")
        assert cli("at ALP turn BEL sm-key out").status == 0
        until(lambda: "1: Call attention" in cli("at ALP status").out, "the bell")
        assert cli("at ALP bell BEL 1").status == 1
        shown = cli("at ALP status").out
        assert "sm-key out" in shown and re.search(r"Refused +plunger, sm-key", shown)
