"""Paper working from the page, past a doubt and a failed track."""

from playwright.sync_api import expect

from hil_tests.panel.browser import Operator, railway


def test_the_operators_word_is_taken_and_entered(tmp_path, visit):
    with railway(tmp_path, "double-line.toml") as (daemons, panel):
        page = visit(f"{panel.address}#BEL")
        operator = Operator(page, "BEL", "ALP")
        operator.reads("Something may be in the section")
        daemons.do("BEL", "set ALP overlap_clear unknown")
        operator.give("Receive by paper")
        dialog = page.get_by_role("dialog")
        dialog.get_by_label("Train").fill("7")
        dialog.get_by_role("button", name="Receive by paper").click()
        expect(dialog).to_contain_text("Refused")
        for name in ("The section is clear", "The overlap is clear"):
            dialog.get_by_role("checkbox", name=name, exact=True).check()
        dialog.get_by_role("button", name="Receive by paper").click()
        operator.is_told("Private Number")
        entry = page.get_by_label("Register of Bela").locator("tr.red", has_text="paper line clear given")
        expect(entry).to_contain_text("seen: The section is clear; The overlap is clear")


def test_accept_asks_for_the_operators_word_when_that_is_the_way_out(tmp_path, visit):
    with railway(tmp_path, "double-line.toml") as (daemons, panel):
        daemons.bring_into_use()
        for track, level in (("arrival", 0), ("overlap", 0), ("arrival", 1), ("overlap", 1)):
            daemons.work("BEL", "ALP", f"{track}_clear", bool(level))
        daemons.do("ALP", "offer BEL --train 7")
        daemons.expect("BEL", "ALP", coming_train="7")
        page = visit(f"{panel.address}#BEL")
        operator = Operator(page, "BEL", "ALP")
        operator.give("Give Line Clear")
        dialog = page.get_by_role("dialog")
        expect(dialog).to_contain_text("Bring it back in")
        dialog.get_by_role("checkbox").and_(page.locator("[value=section_clear]")).check()
        dialog.get_by_role("button", name="Give Line Clear").click()
        operator.is_told("Private Number")
