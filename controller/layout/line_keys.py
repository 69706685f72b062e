"""Every key of the line file: its meaning, and what it may hold. The readers and the schema both use this."""

from typing import Any

from controller.layout.instruments import INSTRUMENTS
from controller.layout.key_types import Key, choice, choices, flag, number, text, words
from controller.layout.model import Detectors, Instruction, Signalling, StationClass
from controller.layout.warning_names import WarningName
from firmware_bridge import catalogue
from firmware_bridge.spec import Edge, FailSafe

Keys = tuple[Key[Any], ...]

FORMAT = 1

ACKNOWLEDGE = choices(
    "acknowledge", "Warnings that are accepted, in this table and those inside it.", tuple(WarningName)
)
LINE_NAME = text("name", "The line's name. The file's name if it is left out.")
TOP: Keys = (LINE_NAME, ACKNOWLEDGE)
TOP_TABLES = ("defaults", "timing", "stations", "sections", "devices", "bench")

STATIONS = words("stations", "The codes of the two block stations.")
LINE = choice("line", "The kind of line.", ("double", "single"))
INSTRUMENT = choice("instrument", "The block instrument at both ends.", INSTRUMENTS)
KEY_FILE = text("key_file", "The path of the link's key, made by lineclear keygen.")
BELLS = text("bells", '"indian", "british", or the path of a table of bell codes.')
HALTS = words("halts", "The class D stations in the section.")
SECTION_NAME = text("name", "Needed where several sections join the same two stations.")
SECTION_DEFAULTS: Keys = (LINE, INSTRUMENT, KEY_FILE, BELLS, ACKNOWLEDGE)
SECTION: Keys = (STATIONS, SECTION_NAME, HALTS, *SECTION_DEFAULTS)

STATION_NAME = text("name", "The name that operators see. The code if it is left out.")
CLASS = choice("class", "The station's class. D is a halt.", tuple(StationClass))
SIGNALLING = choice("signalling", "The system of signalling. A halt needs none.", tuple(Signalling))
CAN_CROSS = flag("can_cross", "False where there is no loop.", default=True)
SPEED = number("speed_kmph", "The speed of trains that run through.", 1, 1000, "km/h")
PANEL = text("panel", "http://HOST:PORT of the panel on the computer that runs this station.")
WORKED_FROM = text("worked_from", "The adjacent station that works this intermediate block post.")
STATION_DEFAULTS: Keys = (CLASS, SIGNALLING, CAN_CROSS, SPEED, PANEL, ACKNOWLEDGE)
STATION: Keys = (STATION_NAME, WORKED_FROM, *STATION_DEFAULTS)
STATION_TABLES = ("ends", "devices")

TIMING = {
    name: number(name, meaning, low, high, "seconds")
    for name, low, high, meaning in (
        ("time_release", 0.01, 86400, "How long a Line Clear is held after the signal is put back."),
        ("heartbeat", 0.005, 600, "The time between frames on an idle link."),
        ("link_timeout", 0.01, 3600, "The silence after which a link is down."),
        ("scan", 0.001, 60, "The time between readings of the inputs."),
        ("io_timeout", 0.002, 3600, "The age at which inputs are unknown."),
        ("clear_delay", 0, 3600, "How long a track must read clear to count as clear."),
        ("beat", 0.01, 10, "The time from one bell beat to the next."),
    )
}

SIGNALS = choices(
    "signals",
    "The signals at this end.",
    ("warner", "distant", "outer", "home", "starter", "advanced-starter"),
)
BOARDS = choices("boards", "The boards that limit shunting.", ("slb", "bslb", "shunting-warning"))
OVERLAP = number("overlap_m", "The prototype's block overlap, whatever the scale.", 0, 100_000, "metres")
INSTRUCTIONS = choices("special_instructions", "What this end is specially allowed.", tuple(Instruction))
DETECTORS = choice("detectors", 'How trains are detected. "track" if it is left out.', tuple(Detectors))
CLEAR_DELAY = TIMING["clear_delay"]
STRAY_DELAY = number(
    "stray_delay", "How long an idle exit track must be occupied to suspend the section.", 0, 10, "seconds"
)
OCCUPIED_DELAY = number(
    "occupied_delay", "How long a clear track must read occupied to count as occupied.", 0, 0.5, "seconds"
)
LINK = text("link", "listen://HOST:PORT, tcp://HOST:PORT or serial://PATH?baud=9600.")
END_DEFAULTS: Keys = (
    SIGNALS,
    BOARDS,
    OVERLAP,
    INSTRUCTIONS,
    DETECTORS,
    CLEAR_DELAY,
    STRAY_DELAY,
    OCCUPIED_DELAY,
    ACKNOWLEDGE,
)
END: Keys = (LINK, *END_DEFAULTS)
END_TABLES = ("inputs", "outputs")

DEFAULTS = {"station": STATION_DEFAULTS, "end": END_DEFAULTS, "section": SECTION_DEFAULTS}

TYPE = choice("type", "The type of device.", tuple(catalogue.KINDS))
URL = text("url", "Where the device is.")
FAIL_SAFE = choice("fail_safe", "How its outputs fall when the daemon dies.", tuple(FailSafe))
ACCEPT_LATCHING = flag("accept_latching", "Allows a vital output that cannot fail safe.", default=False)
DEVICE: Keys = (TYPE, URL, FAIL_SAFE, ACCEPT_LATCHING, ACKNOWLEDGE)  # and the options of its type

PULSE = text("pulse", 'The "device:channel" that is switched on for a quarter of a second.')
ON = choice("on", "The change of the output that gives the pulse.", tuple(Edge))
PULSED: Keys = (PULSE, ON)
