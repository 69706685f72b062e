"""Paper working from the page, past a doubt and a failed track."""

from playwright.sync_api import expect

from hil_tests.panel.browser import Operator, railway


def test_the_operators_word_is_taken_and_entered(tmp_path, visit):
    with railway(tmp_path, "double-line.toml") as (daemons, panel):
        page = visit(f"{panel.address}#BEL")
        operator = Operator(page, "BEL", "ALP")
        operator.reads("Something may be in the section")
        daemons.do("BEL", "set ALP overlap_clear unknown")
        operator.end.get_by_text("Danger, shunting, reset and other verbs").click()
        operator.button("Paper give").click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_label("Train").fill("7")
        dialog.get_by_role("button", name="Paper give").click()
        expect(dialog).to_contain_text("Refused")
        dialog.get_by_text("What I have made sure of myself", exact=True).click()
        for name in ("section_clear", "overlap_clear"):
            dialog.get_by_role("checkbox", name=name, exact=True).check()
        dialog.get_by_role("button", name="Paper give").click()
        operator.reads("Private Number")
        entry = page.get_by_label("Register of Bela").locator("tr.red", has_text="paper line clear given")
        expect(entry).to_contain_text("seen: section_clear, overlap_clear")
