"""Every key of the line file: its meaning, and what it may hold. The readers and the schema both use this."""

from dataclasses import dataclass
from typing import Any, Generic

from controller.layout.instruments import INSTRUMENTS
from controller.layout.model import Detectors, Instruction, Signalling, StationClass
from controller.layout.warning_names import WarningName
from firmware_bridge import catalogue
from firmware_bridge.options import PHRASE, PHRASES, Option, Value, flag, number, one_of, some_of
from firmware_bridge.spec import Edge, FailSafe
from firmware_bridge.toml_file.table import TomlTable


@dataclass(frozen=True)
class Key(Generic[Value]):
    name: str
    meaning: str
    option: Option[Value]

    def read(self, table: TomlTable) -> Value | None:
        """A bad default is one fault, in the table of defaults, however many tables take it."""
        return self.option.read(table.source(self.name), self.name)


Keys = tuple[Key[Any], ...]


def names(keys: Keys) -> list[str]:
    return [key.name for key in keys]


def _number(name: str, meaning: str, low: float, high: float, unit: str) -> Key[float]:
    return Key(name, f"{meaning} In {unit}.", number(low, high, unit))


FORMAT = 1

ACKNOWLEDGE = Key(
    "acknowledge", "Warnings that are accepted, in this table and those inside it.", some_of(WarningName)
)
LINE_NAME = Key("name", "The line's name. The file's name if it is left out.", PHRASE)
TOP: Keys = (LINE_NAME, ACKNOWLEDGE)
TOP_TABLES = ("defaults", "timing", "stations", "sections", "devices", "bench")

STATIONS = Key("stations", "The codes of the two block stations.", PHRASES)
LINE = Key("line", "The kind of line.", one_of(("double", "single")))
INSTRUMENT = Key("instrument", "The block instrument at both ends.", one_of(INSTRUMENTS))
KEY_FILE = Key("key_file", "The path of the link's key, made by lineclear keygen.", PHRASE)
BELLS = Key("bells", '"indian", "british", or the path of a table of bell codes.', PHRASE)
HALTS = Key("halts", "The class D stations in the section.", PHRASES)
SECTION_NAME = Key("name", "Needed where several sections join the same two stations.", PHRASE)
SECTION_DEFAULTS: Keys = (LINE, INSTRUMENT, KEY_FILE, BELLS, ACKNOWLEDGE)
SECTION: Keys = (STATIONS, SECTION_NAME, HALTS, *SECTION_DEFAULTS)

STATION_NAME = Key("name", "The name that operators see. The code if it is left out.", PHRASE)
CLASS = Key("class", "The station's class. D is a halt.", one_of(StationClass))
SIGNALLING = Key("signalling", "The system of signalling. A halt needs none.", one_of(Signalling))
CAN_CROSS = Key("can_cross", "False where there is no loop.", flag(default=True))
SPEED = _number("speed_kmph", "The speed of trains that run through.", 1, 1000, "km/h")
PANEL = Key("panel", "http://HOST:PORT of the panel on the computer that runs this station.", PHRASE)
WORKED_FROM = Key("worked_from", "The adjacent station that works this intermediate block post.", PHRASE)
ROADS = Key("roads", "The lines on which a train can stand. An end lists those that it reaches.", PHRASES)
STATION_DEFAULTS: Keys = (CLASS, SIGNALLING, CAN_CROSS, ROADS, SPEED, PANEL, ACKNOWLEDGE)
STATION: Keys = (STATION_NAME, WORKED_FROM, *STATION_DEFAULTS)
STATION_TABLES = ("ends", "devices", "inputs")

TIMING = {
    name: _number(name, meaning, low, high, "seconds")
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

SIGNALS = Key(
    "signals",
    "The signals at this end.",
    some_of(("warner", "distant", "outer", "home", "starter", "advanced-starter")),
)
BOARDS = Key("boards", "The boards that limit shunting.", some_of(("slb", "bslb", "shunting-warning")))
OVERLAP = _number("overlap_m", "The prototype's block overlap, whatever the scale.", 0, 100_000, "metres")
INSTRUCTIONS = Key("special_instructions", "What this end is specially allowed.", some_of(Instruction))
DETECTORS = Key("detectors", 'How trains are detected. "track" if it is left out.', one_of(Detectors))
CLEAR_DELAY = TIMING["clear_delay"]
STRAY_DELAY = _number(
    "stray_delay", "How long an idle exit track must be occupied to suspend the section.", 0, 10, "seconds"
)
OCCUPIED_DELAY = _number(
    "occupied_delay", "How long a clear track must read occupied to count as occupied.", 0, 0.5, "seconds"
)
LINK = Key("link", "listen://HOST:PORT, tcp://HOST:PORT or serial://PATH?baud=9600.", PHRASE)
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
END: Keys = (LINK, ROADS, *END_DEFAULTS)
END_TABLES = ("inputs", "outputs")

DEFAULTS = {"station": STATION_DEFAULTS, "end": END_DEFAULTS, "section": SECTION_DEFAULTS}

TYPE = Key("type", "The type of device.", one_of(catalogue.KINDS))
URL = Key("url", "Where the device is.", PHRASE)
FAIL_SAFE = Key("fail_safe", "How its outputs fall when the daemon dies.", one_of(FailSafe))
ACCEPT_LATCHING = Key("accept_latching", "Allows a vital output that cannot fail safe.", flag(default=False))
DEVICE: Keys = (TYPE, URL, FAIL_SAFE, ACCEPT_LATCHING, ACKNOWLEDGE)  # and the options of its type

PULSE = Key("pulse", 'The "device:channel" that is switched on for a quarter of a second.', PHRASE)
ON = Key("on", "The change of the output that gives the pulse.", one_of(Edge))
PULSED: Keys = (PULSE, ON)
