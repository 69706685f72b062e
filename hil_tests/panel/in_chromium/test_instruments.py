"""Two operators who only click, and an instrument that the page has never heard of."""

import shutil

from playwright.sync_api import expect

from hil_tests.panel.browser import Operator, railway
from hil_tests.rigs.tools import ROOT


def test_two_operators_open_the_line_and_pass_a_train_by_clicks_alone(visit, tmp_path):
    """No code is repeated, since a busy machine may garble its beats. The card asks for that before any other step."""
    with railway(tmp_path, "double-line.toml") as (daemons, panel):
        page = visit(f"{panel.address}#all", {"viewport": {"width": 1000, "height": 1500}})
        sender, receiver = Operator(page, "ALP", "BEL"), Operator(page, "BEL", "ALP")
        for code, neighbour in (("ALP", "BEL"), ("BEL", "ALP")):
            daemons.expect(code, neighbour, link="up", overlap_clear=True)
        sender.button("Ask for a reset").click()
        page.get_by_label("Reason").fill("section empty")
        page.get_by_role("dialog").get_by_role("button", name="Ask for a reset").click()
        receiver.button("Agree to the reset").click()
        sender.reads("To send a train")
        receiver.reads("To send a train")

        sender.name_train("12615")
        sender.ring("2")
        receiver.reads("offers train 12615")
        receiver.latch(down=True)
        receiver.turn("Line Clear")
        sender.sees("Train Going To: Line Clear")
        sender.clear_signal_and_send()
        receiver.sees("Train Coming From: Train On Line")
        receiver.latch(down=True)
        receiver.turn("Train On Line")
        receiver.button("A train comes in").click()
        receiver.reads("Arriving from Alipur: train 12615")
        for label in ("Arrival track: clear", "Home signal: ON"):
            receiver.sees(label)
        receiver.ring("4", hold=True)
        receiver.turn("Line Closed")
        sender.sees("Train Going To: Line Closed")

        daemons.expect_closed()
        entries = daemons.at("BEL", "register")["entries"]
        story = [entry["event"] for entry in entries if entry.get("train") == "12615"]
        assert story == ["offer received", "line clear given", "train on line", "train arrived"]
        expect(page.get_by_label("Register of Bela")).to_contain_text("train arrived")


SIXTH = """
from controller.instruments.instrument import Instrument
from controller.instruments.parts import LEVER, SM_KEY, Counter, Dial, button, handle, lamp, plunger, switch

class Tablet(Instrument):
    title = "Tablet"
    controls = (plunger("Bell"), button("tgt", "Ask"), switch("s1", "Slide"), handle("going", "closed"), LEVER, SM_KEY)

    def pressed(self, buttons, *, momentary):
        if "tgt" in buttons:
            self.work("offer")

    def indications(self):
        going = self.lines[0].value
        return [
            Dial("slide", "Slide", ("closed", "offered"), going),
            lamp("asking", "Asking", "yellow", going == "offered"),
            Counter("resets", "Resets", self.at.counter("reset")),
        ]

INSTRUMENT = Tablet
"""


def test_a_sixth_instrument_is_drawn_and_worked_with_no_drawing_of_its_own(visit, tmp_path):
    shutil.copytree(ROOT / "controller", tmp_path / "controller")
    (tmp_path / "controller/instruments/kinds/tablet.py").write_text(SIXTH)
    facts = tmp_path / "controller/layout/instruments.py"
    facts.write_text(facts.read_text().replace("FACTS = {", 'FACTS = {"tablet": InstrumentFacts(),'))
    line = (ROOT / "config/token.toml").read_text().replace('"token"', '"tablet"')
    with railway(tmp_path, line, cwd=tmp_path) as (daemons, panel):
        daemons.bring_into_use()
        operator = Operator(visit(panel.address), "ALP", "BEL")
        operator.sees("Asking: off")
        operator.sees_all_of(daemons.end("ALP", "BEL")["face"])
        operator.work("Ask")
        operator.sees("Asking: on")
        operator.sees("Slide: offered")
        operator.work("Slide")
        daemons.expect("ALP", "BEL", going="offered", s1_reversed=True)
