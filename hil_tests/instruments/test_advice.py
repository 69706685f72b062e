"""Operators who do what the card says and nothing else, on the simulator. No step of theirs may be refused."""

import asyncio
import shlex
from functools import partial
from random import Random

import pytest

from controller.instruments.bell import ANSWER_WITHIN_S, REPEAT_EXPECTED_S
from hil_tests.panel.browser import EXAMPLES
from hil_tests.rigs.card_reader import actions, next_actions, words_for
from hil_tests.rigs.tools import ROOT
from hil_tests.robot.test_working import Shift

FAR = {"ALP": "BEL", "BEL": "ALP"}


class Cabins(Shift):
    """A person at each station that has no robot."""

    def __init__(self, instrument, *robots):
        super().__init__(EXAMPLES[instrument], *robots)
        self.staff = {code: self.staff[code] for code in robots}

    async def ask(self, code, words):
        return self.answer(code, words)

    def shown(self, code):
        return self.end(code, FAR[code])

    def card(self, code):
        return [f"{line['text']} {line['remedy']}".strip() for line in self.shown(code)["advice"]["lines"]]

    def says(self, code, text):
        return any(text in line for line in self.card(code))

    def words(self, code, action, what):
        return words_for(action, what, FAR[code], self.shown(code)["face"])

    def obey(self, until, **aims):
        for _ in range(400):
            if until():
                return
            for code in sorted(FAR.keys() - self.staff.keys()):
                for action in next_actions(self.card(code), aims.get(code)):
                    self.story.append(f"{code} {action}")
                    self.do(f"{code} {self.words(code, *action)}")
            self.work(1)
        raise AssertionError([self.card("ALP"), self.card("BEL"), self.story])

    def is_at_rest(self):
        return all(
            self.card(code)[0] == "Line Closed."
            and [line.partition(":")[0] for line in self.card(code)[1:]] == ["To send a train"]
            and not self.shown(code)["face"]["bell"]["busy"]
            for code in FAR
        )

    def clear_the_signal(self, code):
        self.obey(lambda: self.shown(code)["going"] != "closed", **{code: "To send a train"})
        self.obey(lambda: self.says(code, "The train may go"))

    def finish(self):
        self.obey(self.is_at_rest)
        for code in FAR:
            for control in self.shown(code)["face"]["controls"]:
                assert control["position"] in (None, "closed", "normal", "in") and not control["held"]
        assert self.is_empty()

    def events(self, code):
        return [entry["event"] for entry in self.answer(code, ["register", "--last", "500"])["entries"]]

    def codes(self, code, event):
        entries = self.answer(code, ["register", "--last", "500"])["entries"]
        return [entry["details"]["code"] for entry in entries if entry["event"] == event]


@pytest.mark.parametrize("instrument", EXAMPLES)
def test_two_people_pass_trains_and_cancel_by_the_card(instrument):
    cabins = Cabins(instrument)
    for code in ("ALP", "BEL"):
        cabins.clear_the_signal(code)
        cabins.do(f"{code} depart {FAR[code]}")
        cabins.obey(lambda: not any(actions(cabins.card(each), "Next") for each in FAR))
        cabins.do(f"{FAR[code]} arrive {code}")
        cabins.finish()
    if instrument in ("sge", "handle", "token"):
        assert cabins.codes("ALP", "bell sent") == cabins.codes("BEL", "bell repeated")
        # PB1 rings one beat as it stops a buzzer.
        assert [code for code in cabins.codes("ALP", "bell sent") if code != "1"] == list("234")
    cabins.clear_the_signal("ALP")
    cabins.obey(lambda: cabins.shown("ALP")["going"] == "cancelling", ALP="To cancel")
    cabins.finish()
    assert cabins.events("BEL").count("train arrived") == 1
    assert cabins.events("BEL").count("offer received") == 2


@pytest.mark.parametrize("instrument", ["handle", "token", "push-button"])
def test_a_train_is_taken_back_by_the_card(instrument):
    cabins = Cabins(instrument)
    cabins.clear_the_signal("ALP")
    cabins.do("ALP depart BEL")
    cabins.obey(lambda: not actions(cabins.card("ALP"), "Next"))
    cabins.do("ALP arrive BEL")
    cabins.obey(lambda: "pushed-back" in cabins.shown("ALP")["asked"], ALP="If the train has come back in")
    cabins.finish()


def test_without_detectors_the_card_has_the_code_tapped_to_take_a_train_back(tmp_path, monkeypatch):
    end = "[stations.ALP.ends.BEL]\n"
    text = (ROOT / "config/single-line.toml").read_text().replace(end, end + 'detectors = "none"\n')
    (path := tmp_path / "line.toml").write_text(text)
    monkeypatch.setitem(EXAMPLES, "handle", path)
    cabins = Cabins("handle")
    cabins.clear_the_signal("ALP")
    cabins.do("ALP departed BEL")
    cabins.obey(lambda: not actions(cabins.card("ALP"), "Next"))
    cabins.obey(lambda: "pushed-back" in cabins.shown("ALP")["asked"], ALP="If the train has come back in")
    assert cabins.codes("ALP", "bell sent")[-1] == "4"
    cabins.finish()


@pytest.mark.parametrize("instrument", ["sge", "handle", "token"])
def test_the_robot_rings_and_holds_and_no_train_is_offered_back(instrument):
    cabins = Cabins(instrument, "BEL")
    robot, driver = cabins.staff["BEL"]
    cabins.staff["BEL"] = (robot,)
    robot.trains.book("ALP", "7")
    cabins.work(5)
    assert cabins.shown("ALP")["face"]["cooperation"]["far"] == (instrument != "sge")
    assert actions(cabins.card("ALP"), "Next") == [("ring", "2")]
    cabins.obey(lambda: cabins.shown("BEL")["outputs"]["lss_off"])
    cabins.staff["BEL"] = robot, driver
    cabins.obey(lambda: "3" in cabins.codes("ALP", "bell repeated"))
    cabins.do("ALP arrive BEL")
    cabins.finish()
    assert cabins.codes("BEL", "bell sent") == ["2", "3"]
    assert "offer received" not in cabins.events("BEL")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("instrument", ["sge", "handle", "token"])
def test_a_slow_reader_receives_from_the_robot_in_the_books_order(instrument, seed):
    cabins, random, done = Cabins(instrument, "BEL"), Random(seed), []
    cabins.staff["BEL"][0].trains.book("ALP", "7")
    cabins.bench.wait(1)
    asyncio.run(cabins.staff["BEL"][0].turn(cabins.bench.status("BEL"), partial(cabins.ask, "BEL")))
    cabins.bench.wait(0.05)
    for _ in range(100):
        due = next_actions(cabins.card("ALP"))
        for action in due:
            cabins.work(random.randint(2, 6))
            cabins.do(f"ALP {cabins.words('ALP', *action)}")
        done += due
        if not due and ("ring", "3") in done and cabins.says("ALP", "On its way"):
            cabins.do("ALP arrive BEL")
        elif not due and cabins.is_at_rest():
            break
        cabins.work(not due)
    assert cabins.is_at_rest() and done[0] == ("ring", "2")
    assert cabins.codes("ALP", "bell repeated") == cabins.codes("BEL", "bell acknowledged") == ["2", "3"]
    assert "offer received" not in cabins.events("BEL")


def test_the_robot_waits_for_a_repeat_but_not_for_ever():
    for answer, wait_s in (("ALP bell BEL 2", 5), ("ALP status", REPEAT_EXPECTED_S)):
        cabins = Cabins("sge", "BEL")
        cabins.staff["BEL"][0].trains.book("ALP", "7")
        cabins.work(1)
        cabins.do("ALP accept BEL")
        cabins.work(10)
        assert cabins.says("ALP", "On its way") and cabins.codes("BEL", "bell sent") == ["2"]
        cabins.do(answer)
        cabins.work(int(wait_s))
        assert cabins.codes("BEL", "bell sent") == ["2", "3"]


def test_two_robots_do_not_answer_each_other_for_ever():
    cabins = Cabins("sge", "ALP", "BEL")
    cabins.do("ALP bell BEL 1")
    cabins.do("ALP bell BEL 6-1")
    cabins.work(60)
    assert cabins.is_at_rest()
    assert sum(event.startswith("bell") for event in cabins.events("ALP")) <= 4


def test_an_old_code_is_not_to_be_repeated():
    cabins = Cabins("sge")
    cabins.do("BEL bell ALP 2")
    cabins.bench.wait(5)
    assert cabins.says("ALP", "to repeat") and not cabins.says("ALP", "To send a train")
    cabins.bench.wait(ANSWER_WITHIN_S)
    assert cabins.is_at_rest()


@pytest.mark.parametrize(
    ("instrument", "step", "rule"),
    [
        ("push-button", "set ALP lss_lever 1", "lever"),
        ("push-button", "set ALP overlap_clear 0", "GR 8.03"),
        ("axle-counter", "set ALP overlap_clear 0", "GR 8.03"),
        ("axle-counter", "turn ALP shunt-key out", ""),
    ],
)
def test_an_instrument_that_withholds_line_clear_gives_rule_and_remedy(instrument, step, rule):
    cabins = Cabins(instrument)
    cabins.do(f"BEL {step}")
    cabins.do("ALP press BEL plunger tgt")
    here, there = (
        [x for x in cabins.shown(code)["advice"]["lines"] if "rule" in x] for code in ("BEL", "ALP")
    )
    assert here[0]["rule"].startswith(rule) and here[0]["remedy"]
    assert there[0]["rule"] == here[0]["rule"] and there[0]["text"].startswith("At Bela: ")


def test_paper_working_has_its_steps_and_a_request_has_its_reason():
    cabins = Cabins("sge")

    def buttons(code):
        return [each["words"][0] for each in cabins.shown(code)["advice"]["verbs"]]

    cabins.do("ALP suspend BEL --reason test")
    assert cabins.says("BEL", "give `paper-give ALP`") and buttons("BEL") == [
        "reset",
        "paper-give",
        "paper-take",
    ]
    assert cabins.says("BEL", "give `reset ALP`")
    cabins.do("BEL paper-give ALP --train 7 --pn 41")
    cabins.do("ALP paper-take BEL --train 7 --pn 41")
    assert cabins.says("BEL", "train 7. When you have seen it in") and "paper-give" not in buttons("BEL")
    assert cabins.says("ALP", "When Bela telephones") and buttons("ALP")[0] == "paper-arrived"
    cabins.do("BEL paper-arrived ALP")
    cabins.do("ALP paper-arrived BEL")
    cabins.do("ALP reset BEL --reason 'the `{wire}` is mended'")
    asked = next(line for line in cabins.shown("BEL")["advice"]["lines"] if "asks for" in line["text"])
    assert asked["text"] == "Alipur asks for a reset: the `{wire}` is mended."
    assert buttons("BEL") == ["agree"]


def test_the_free_lamp_of_a_double_line_names_its_line():
    cabins = Cabins("axle-counter")
    cabins.clear_the_signal("ALP")
    cabins.do("ALP depart BEL")
    lit = [lamp["label"] for lamp in cabins.shown("ALP")["face"]["lamps"] if lamp["state"] == "on"]
    assert "Coming Line Free" in lit and "Line Free" not in lit


@pytest.mark.parametrize("trains", [("7", "8"), ("7", "7"), (None, None)])
@pytest.mark.parametrize("first", [0, 1])
def test_each_train_that_is_out_has_its_own_button(trains, first):
    cabins = Cabins("sge")
    for code, train in zip(FAR, trains, strict=True):
        cabins.do(f"{code} offer {FAR[code]}" + f" --train {train}" * bool(train))
        for step in (
            f"{FAR[code]} accept {code}",
            f"{code} signal-off {FAR[code]}",
            f"{code} depart {FAR[code]}",
        ):
            cabins.do(step)
    cabins.do("ALP suspend BEL --reason test")
    cabins.do("BEL arrive ALP")
    cabins.do("ALP arrive BEL")
    cabins.do("BEL paper-arrived ALP --way coming")
    buttons = [each for each in cabins.shown("ALP")["advice"]["verbs"] if each["words"][0] == "paper-arrived"]
    assert len({each["label"] for each in buttons}) == 2
    cabins.do(f"ALP paper-arrived BEL {shlex.join(buttons[first]['words'][1:])}")
    shown = cabins.shown("ALP")
    assert (shown["going_train_out"], shown["coming_train_out"]) == (not first, bool(first))


@pytest.mark.parametrize("instrument", EXAMPLES)
@pytest.mark.parametrize("code", FAR)
def test_a_line_clear_that_danger_has_met_is_only_to_be_cancelled(instrument, code):
    cabins = Cabins(instrument)
    cabins.clear_the_signal("ALP")
    cabins.do(f"{code} danger {FAR[code]} --reason cattle")
    cabins.do(f"{code} danger-removed {FAR[code]}")
    assert not any(cabins.says("ALP", words) for words in ("reverse the lever", "may go", "may then go"))
    cabins.finish()


@pytest.mark.parametrize(
    "step",
    [
        "danger BEL --reason cattle",
        "tap BEL 6",
        "refuse BEL --reason busy",
        "cancel BEL --reason x",
        "suspend BEL --reason x",
    ],
)
@pytest.mark.parametrize("link", ["up", "down"])
def test_what_the_neighbour_has_not_heard_is_to_be_telephoned(line, step, link):
    bench = line("double-line")
    bench.run(f"ALP offer BEL; BEL accept ALP; BEL offer ALP; link ALP BEL {link}; wait 10s")
    answer = bench.step(f"ALP {step}")
    assert ("Telephone Bela now" in answer.get("note", "")) == (link == "down")
    assert any("unheard" in entry.get("details", {}) for entry in answer["entries"]) == (link == "down")


def test_a_danger_that_a_dying_link_may_have_lost_is_to_be_telephoned(line):
    bench = line("double-line")
    bench.run("pace 0s; link ALP BEL hold; ALP danger BEL --reason cattle; wait 10s")
    assert "may not have heard it: telephone Bela" in str(bench.end("ALP", "BEL")["advice"]["lines"])


def test_a_caution_order_names_its_train(line):
    bench = line("double-line")
    answer = bench.run("BEL weather fog; ALP offer BEL --train 7; BEL caution ALP; ALP agree BEL")
    assert [(entry["details"]["form"], entry["train"]) for entry in answer["entries"]] == [("caution", "7")]


def test_a_push_back_is_called_one(line):
    bench = line("single-line")
    bench.run("ALP offer BEL; BEL accept ALP; ALP signal-off BEL; ALP depart BEL; ALP arrive BEL")
    bench.run("ALP pushed-back BEL")
    assert bench.end("BEL", "ALP")["advice"]["verbs"][0]["label"] == "Agree to the push-back"
    assert "the pushed back" not in str(bench.end("ALP", "BEL"))
