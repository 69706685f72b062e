"""What the second release left on each section is still there after an upgrade, and has its way back."""

import json
import shutil

import pytest

from controller.bench.fixture import LineBench
from controller.cli import main
from controller.register import reader
from controller.register.store import Store
from hil_tests.release.releases import SECOND
from hil_tests.rigs.daemons import CONTACTS, Daemons, lineclear
from hil_tests.rigs.gpio_header import GpioHeader
from hil_tests.rigs.tools import until

OUT_OF_USE = {("GOL", "HAP"), ("HAP", "GOL"), ("HAP", "IND"), ("IND", "HAP")}


class Upgraded(LineBench):
    """Every station starts today's code from the release's database."""

    def __init__(self, state):
        super().__init__(SECOND.stored / "line.toml")
        hosts = self._player.bench.hosts
        for code, host in hosts.items():
            host.power_off()
            store = Store.open(state / code, code)
            store.close()
            host.disk.wipe(store.memory.vital)
            host.disk.entries += reader.entries(state / code)
        self.run("; ".join([*(f"power {code} on" for code in hosts), "wait 5s"]))

    def run(self, steps):
        for step in steps.replace(";", "\n").splitlines():
            self.step(step)

    def end(self, code, neighbour):
        return self.status(code)["ends"][neighbour]

    def holds(self, code, neighbour):
        return [(each["what"], each["by"]) for each in self.end(code, neighbour)["holds"]]

    def pass_train(self, near, far):
        self.run(
            f"""{near} offer {far}; {far} accept {near}; {near} signal-off {far}; depart {near} {far}
            arrive {far} {near}; {far} arrived {near}; expect {near} {far} going closed"""
        )


@pytest.fixture
def state(tmp_path):
    return SECOND.restore(tmp_path / "state")


@pytest.fixture
def bench(state):
    return Upgraded(state)


def test_daemons_open_it_whole_suspend_nothing_and_take_the_trains_in(state, tmp_path):
    before = {code: list(reader.entries(state / code)) for code in SECOND.codes}
    line = shutil.copy(SECOND.stored / "line.toml", tmp_path)
    with GpioHeader() as header, Daemons(line, boards={"ALP": header}) as daemons:
        for n in CONTACTS.values():
            header.set_input(n, True)
        daemons.start(*SECOND.codes)
        ends = [(code, far) for code in SECOND.codes for far in daemons.status(code)["ends"]]
        for end in ends:
            daemons.expect(*end, link="up")
        daemons.expect("ALP", "BEL", **dict.fromkeys(CONTACTS, True))
        assert {end for end in ends if daemons.end(*end)["suspension"]} == OUT_OF_USE
        for code, old in before.items():
            entries = list(reader.entries(state / code))
            assert entries[: len(old)] == old
            assert {entry.event for entry in entries[len(old) :]} <= {"time release started", "token drawn"}
        assert not any("wiring" in warning for warning in daemons.status("ALP")["warnings"])

        daemons.arrive("ALP", "BEL")
        daemons.arrive("BEL", "CHA")
        daemons.pass_train("ALP", "BEL")
        assert daemons.end("ALP", "BEL")["counters"]["reset"] == 1
        order = next(entry.id for entry in before["FAT"] if "form" in entry.details)
        assert "आशा" in daemons.cli(f"at FAT register --form {order}").stdout
        replayed = json.loads(daemons.cli("replay BEL --json").stdout)
    assert replayed["ok"], "today's steps must follow the release's in one recording"
    assert all(reader.check_chain(state / code).ok for code in SECOND.codes)


def test_its_record_of_the_wiring_shows_a_change_made_with_the_upgrade(state, tmp_path):
    line = tmp_path / "line.toml"
    line.write_text((SECOND.stored / "line.toml").read_text().replace('"pi:16"', '"pi:17"'))
    with GpioHeader() as header, Daemons(line, boards={"ALP": header}) as daemons:
        daemons.start(*SECOND.codes)
        daemons.expect("ALP", "BEL", going="suspended")
        assert "lss_off was pi:16, and is pi:17" in daemons.end("ALP", "BEL")["suspension"]["reason"]
        until(lambda: any(each["event"] == "former outputs made safe" for each in daemons.log("ALP")))


@pytest.mark.parametrize("code", SECOND.codes)
def test_replay_tells_every_step_as_it_was_recorded(state, code, capsys):
    assert main(["--state-dir", str(state), "replay", code, "--steps", "1000", "--json"]) == 0
    told = json.loads(capsys.readouterr().out)["steps"]
    assert len(told) > 5
    assert [(s["summary"], s["damage"], s["differs"], s["after_gap"]) for s in told] == [
        (step.summary, None, None, False) for _, step in reader.recorded_steps(state / code)
    ]


def test_history_has_its_contacts_relays_verbs_and_entries(state):
    result = lineclear("--state-dir", state, "history", *SECOND.codes, "--since", "2000-01-01")
    assert result.returncode == 0, result.stderr
    for words in ("exit_clear", "lss_off", "paper-take", "flood"):
        assert words in result.stdout


@pytest.mark.parametrize(
    ("near", "far", "train"), [("ALP", "BEL", "201"), ("BEL", "CHA", "202"), ("IND", "JAL", "206")]
)
def test_a_train_in_the_section_holds_it_until_it_is_reported_in(bench, near, far, train):
    assert (bench.end(near, far)["going_train"], bench.end(far, near)["coming_train"]) == (train, train)
    bench.run(
        f"""expect {near} {far} going train-on-line; {near} offer {far} => refused
        {far} arrived {near} => refused; arrive {far} {near}; {far} arrived {near}"""
    )
    bench.pass_train(near, far)
    bench.pass_train(far, near)


def test_a_token_that_went_with_plain_verbs_gets_its_record(bench):
    bench.run("IND suspend JAL --reason test")
    assert bench.end("JAL", "IND")["face"]["token"]["stranded"]


def test_a_train_still_stands_at_the_station_without_a_loop(bench):
    assert bench.holds("DEV", "CHA") == [("standing-train", None)]
    bench.run(
        """CHA offer DEV; DEV accept CHA => refused; CHA cancel DEV --reason test
        DEV signal-off ETA; depart DEV ETA; arrive ETA DEV; ETA arrived DEV"""
    )
    assert bench.holds("DEV", "CHA") == []
    bench.run("ETA offer DEV; DEV offer CHA; CHA accept DEV; DEV accept ETA")


def test_a_danger_and_a_line_block_stand_until_their_setters_lift_them(bench):
    for end in (("ETA", "FAT"), ("FAT", "ETA")):
        assert sorted(bench.holds(*end)) == [("danger", "ETA"), ("line-block", "FAT")]
    assert "flood" in str(bench.end("FAT", "ETA")["holds"])
    bench.run("ETA danger-removed FAT; ETA offer FAT => refused; FAT line-block-removed ETA")
    bench.pass_train("ETA", "FAT")


def test_a_shunting_order_holds_the_line_until_it_is_done(bench):
    assert bench.end("FAT", "GOL")["order"] == {"zone": "advance", "issued": True}
    bench.run("FAT offer GOL => refused; FAT unblock GOL => refused; FAT shunt-done GOL; FAT unblock GOL")
    bench.pass_train("FAT", "GOL")


def test_a_paper_train_holds_the_line_until_it_is_in(bench):
    assert bench.end("GOL", "HAP")["going_train"] == bench.end("HAP", "GOL")["coming_train"] == "204"
    bench.run(
        """HAP paper-give GOL --train 9 => refused; GOL reset HAP --reason empty => refused
        arrive HAP GOL; HAP paper-arrived GOL; GOL paper-arrived HAP
        wait 125s; GOL reset HAP --reason empty; HAP agree GOL"""
    )
    bench.pass_train("GOL", "HAP")


def test_doubt_stays_and_a_time_release_begins_afresh(bench):
    assert bench.holds("HAP", "IND") == bench.holds("IND", "HAP") == [("doubt", None)]
    assert bench.end("HAP", "IND")["time_release"] > 100
    bench.run(
        """IND paper-give HAP --train 9 => refused doubt; HAP reset IND --reason empty => refused time-release
        wait 125s; HAP reset IND --reason empty; IND agree HAP"""
    )
    bench.pass_train("HAP", "IND")
