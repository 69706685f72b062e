"""A station with roads, worked from a phone."""

from playwright.sync_api import expect

from hil_tests.panel.browser import PHONE, WATCH_PLACES, Operator, Panel
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import ROOT

LINE = (ROOT / "hil_tests/scenarios/roads/simulated.toml").read_text()


def test_a_train_is_received_on_the_loop_another_is_signalled_away_and_no_control_moves(tmp_path, visit):
    with Daemons(write_line(tmp_path, LINE, beat=0.05)) as daemons:
        daemons.start("TER", "MID", "JCT")
        with Panel(daemons, station="MID") as panel:
            daemons.bring_into_use("TER", "MID")
            page = visit(panel.address, PHONE)
            mid = Operator(page, "MID", "TER")
            mid.reads("Line Closed")
            mid.sees_all_of(daemons.end("MID", "TER")["face"])
            mid.end.get_by_text("Contacts", exact=True).tap()
            expect(mid.button("The arrival track is clear")).to_have_count(0)
            # What sticks to the top of the window would seem to move as the page scrolls.
            page.evaluate(
                "document.querySelectorAll('.end-states, .end-bar').forEach((bar) => (bar.style.position = 'static'))"
            )
            assert page.evaluate(WATCH_PLACES) > 50

            mid.button("The road main is clear").tap()
            mid.sees("Road main: occupied")
            mid.work("Home lever")
            mid.is_told("No train from TER is accepted")
            for step in ("TER offer MID --train <b>7", "MID accept TER", "TER signal-off MID"):
                daemons.do(*step.split(" ", 1))
            daemons.expect("TER", "MID", lss_off=True)
            daemons.do("TER", "depart MID")
            mid.reads("to receive train <b>7, reverse the Home lever")
            expect(mid.notice).to_be_empty()
            mid.work("Home lever")
            mid.sees("Home signal: off")
            mid.sees("Distant signal: ON")
            mid.reads("Points: loop, locked")
            mid.button("Points for main").tap()
            mid.is_told("A signal is asked for over these points")
            mid.button("A train comes in").tap()
            mid.sees("Road loop: train <b>7")
            mid.sees("Home signal: ON")
            expect(mid.notice).to_be_empty()

            daemons.do("MID", "arrived TER")
            mid.button("Points for main").tap()
            mid.sees("Points main")
            daemons.do("MID", "offer TER")
            daemons.do("TER", "accept MID")
            daemons.expect("MID", "TER", going="line-clear")
            mid.work("Home lever")
            mid.work("Last Stop Signal lever")
            mid.sees("Starter of the road main: off")
            mid.sees("Starter of the road loop: ON")
            assert not page.evaluate("[...moved]")

            page.get_by_role("link", name="Line", exact=True).tap()
            board = page.get_by_role("link", name="MID, train <b>7, a train with no number")
            expect(board).to_contain_text("<b>7, train")


def test_a_road_is_named_by_the_cards_button_and_on_a_form(tmp_path, visit):
    line = LINE.replace('"main", "loop"', '"main", "up_loop", "constructor"')
    with Daemons(write_line(tmp_path, line)) as daemons:
        daemons.start("TER", "MID", "JCT")
        with Panel(daemons, station="MID") as panel:
            daemons.bring_into_use("TER", "MID")
            for step in ("MID set TER main_clear 0", "TER offer MID", "MID accept TER", "TER signal-off MID"):
                daemons.do(*step.split(" ", 1))
            daemons.expect("TER", "MID", lss_off=True)
            daemons.do("TER", "depart MID")
            page = visit(panel.address)
            mid, dialog = Operator(page, "MID", "TER"), page.get_by_role("dialog")
            mid.reads("give Home off for up_loop")
            mid.button("Home off for up_loop").click()
            mid.reads("Points: up_loop, locked")
            mid.work("Home lever")
            mid.sees("Home signal: ON")
            daemons.do("MID", "points TER --road main")
            mid.give("Home off")
            dialog.get_by_label("Road").select_option(label="constructor")
            dialog.get_by_role("button", name="Home off").click()
            mid.reads("Points: constructor, locked")
