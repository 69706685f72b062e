"""A neighbour of an earlier release enforces unsafe rules, so the link to it stays down and says why."""

import socket
from contextlib import ExitStack

import pytest

from hil_tests.release.releases import SECOND, linked_line
from hil_tests.rigs.daemons import Daemons
from hil_tests.rigs.tools import free_port, until


@pytest.mark.parametrize(("code", "old", "scheme"), [("ALP", "BEL", "listen"), ("BEL", "ALP", "tcp")])
def test_status_and_the_doctor_say_which_station_to_upgrade(tmp_path, code, old, scheme):
    greeting = bytes.fromhex((SECOND.stored / f"greeting-of-{old}.hex").read_text())
    address = ("127.0.0.1", free_port())
    line = linked_line(tmp_path)
    # The old end never connects of itself here, so one greeting must stay the cause for the whole test.
    line.write_text(line.read_text().replace("link_timeout = 4.0", "link_timeout = 30.0"))
    with Daemons(line) as daemons, ExitStack() as stack:
        server = stack.enter_context(socket.create_server(address)) if scheme == "tcp" else None
        daemons.start(code, words=["--link", f"{old}={scheme}://127.0.0.1:{address[1]}"])
        wire = stack.enter_context(server.accept()[0] if server else socket.create_connection(address))
        wire.sendall(greeting)
        until(lambda: daemons.end(code, old)["link_statistics"]["cause"] == "version-differs")

        for command in (f"at {code} status", f"at {code} why {old}", f"status {line}", "doctor"):
            said = " ".join(daemons.cli(command).stdout.split())
            assert f"{old} runs an older release" in said and f"Upgrade Lineclear at {old}" in said, command
        link = daemons.end(code, old)["link_statistics"]
        assert (link["up"], link["received"], link["dropped"]) == (False, 0, {"version-differs": 1})
