"""Photographs every instrument at desk and phone width: `python -m hil_tests.panel.screenshots DIRECTORY`."""

import sys
import tempfile
from pathlib import Path

from hil_tests.panel.browser import DESK, EXAMPLES, PHONE, Operator, chromium, railway


def set_the_scene(daemons):
    """A train has come in from Bela, and the signal is off for the next one to leave."""
    daemons.bring_into_use()
    for sender, receiver, train in (("BEL", "ALP", "56011"), ("ALP", "BEL", "12615")):
        daemons.do(sender, f"offer {receiver} --train {train}")
        if daemons.end(receiver, sender)["instrument"] in ("sge", "handle", "token"):
            daemons.do(receiver, f"accept {sender}")
        daemons.do(sender, f"signal-off {receiver}")
        daemons.expect(sender, receiver, lss_off=True)
        if sender == "BEL":
            daemons.depart(sender, receiver)
            if daemons.end(receiver, sender)["line"] == "single":
                daemons.do(receiver, f"arrive {sender}")
                daemons.do(receiver, f"arrived {sender}")
                daemons.expect_closed()
    daemons.do("BEL", "bell ALP 1")


def main(directory, instruments):
    with chromium() as browser:
        for instrument in instruments:
            with (
                tempfile.TemporaryDirectory() as place,
                railway(place, EXAMPLES[instrument], time_release=120) as running,
            ):
                daemons, panel = running
                set_the_scene(daemons)
                for name, device in (("desk", DESK), ("phone", PHONE | {"device_scale_factor": 1.5})):
                    with browser.new_context(**device) as context:
                        page = context.new_page()
                        page.on("pageerror", lambda error: print(error.stack, file=sys.stderr))
                        page.add_init_script("localStorage.setItem('lineclear operator', 'R. Iyer')")
                        page.goto(panel.address)
                        Operator(page, "ALP", "BEL").reads("The signal is off")
                        page.get_by_role("cell", name="bell received").wait_for()
                        path = directory / f"{instrument}-{name}.png"
                        page.screenshot(path=path, full_page=name == "phone", animations="disabled")
                        print(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or EXAMPLES)
