"""A line shared between several computers. Each is a state directory, a daemon and a panel, on loopback."""

from contextlib import ExitStack, contextmanager

from hil_tests.panel.browser import Panel
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import free_port

NAMES = {
    "ALP": "Alipur",
    "BEL": "Bela",
    "CHA": "Chandni Jn",
    "DEO": "Deori",
    "ERA": "Erandol",
    "FAT": "Fatehpur",
    "GOP": "Gopalganj",
    "HAP": "Hapur",
    "ITA": "Itarsi Jn",
    "JAL": "Jalgaon",
    "KAT": "Katni Murwara Road",
    "FY": "Fiddle yard",
}
# Sections, with = for a double line and - for a single one, and then each computer's stations.
TWO = "ALP=BEL", ["ALP BEL"]
SIX = "ALP=BEL BEL=CHA CHA-DEO DEO-FY CHA-ERA", ["ALP BEL", "CHA ERA", "DEO FY"]
TWELVE = (
    "ALP=BEL BEL=CHA CHA=DEO DEO=ERA ERA=ITA ITA-HAP HAP-GOP GOP-FAT FAT-CHA ITA-JAL JAL-KAT KAT-FY",
    ["ALP BEL CHA DEO ERA", "ITA HAP GOP FAT JAL", "KAT FY"],
)
_STATION = 'class = "B"\nsignalling = "multiple-aspect"\n'
_END = 'signals = ["distant", "home", "starter", "advanced-starter"]\noverlap_m = 180\n'


def pairs_of(sections):
    return [word.replace("=", "-").split("-") for word in sections.split()]


def line_text(sections, ports):
    """`ports` gives each station's panel. Stations with different panels are joined by a link."""
    text, ends = 'format = 1\nname = "The club line"\n', ""
    for word, (one, other) in zip(sections.split(), pairs_of(sections), strict=True):
        kind, instrument = ("double", "sge") if "=" in word else ("single", "handle")
        text += (
            f'[[sections]]\nstations = ["{one}", "{other}"]\nline = "{kind}"\ninstrument = "{instrument}"\n'
        )
        is_linked, port = ports[one] != ports[other], free_port()
        text += f'key_file = "{one}-{other}.key"\n' * is_linked
        for near, far, scheme in ((one, other, "listen"), (other, one, "tcp")):
            ends += f"[stations.{near}.ends.{far}]\n{_END}"
            ends += f'link = "{scheme}://127.0.0.1:{port}"\n' * is_linked
    for code, port in ports.items():
        text += f'[stations.{code}]\nname = "{NAMES[code]}"\n{_STATION}panel = "http://127.0.0.1:{port}"\n'
    return text + ends


class Club(Daemons):
    """Works any station, on whichever computer runs it."""

    def __init__(self, line):
        super().__init__(line)
        self.computers, self.panels = {}, {}

    def at(self, code, text):
        return self.computers[code].at(code, text)


@contextmanager
def club(directory, sections, computers, *panel_words):
    groups = {free_port(): codes.split() for codes in computers}
    ports = {code: port for port, codes in groups.items() for code in codes}
    whole = Club(write_line(directory, line_text(sections, ports)))
    with ExitStack() as stack:
        for codes in groups.values():
            (directory / codes[0]).mkdir()
            daemons = stack.enter_context(Daemons(whole.line, directory / codes[0]))
            daemons.state.mkdir()
            (daemons.state / "panel.token").write_text("the token of the whole club")
            daemons.start(*codes, wait=False)
            whole.computers |= dict.fromkeys(codes, daemons)
        for port, codes in groups.items():
            daemons = whole.computers[codes[0]]
            panel = stack.enter_context(Panel(daemons, *panel_words, port=port, station=None))
            whole.panels |= dict.fromkeys(codes, panel)
            daemons.wait_ready(*codes)
        for pair in pairs_of(sections):
            whole.bring_into_use(*pair)
        yield whole
