"""The kinds of end, and an end with nothing wrong, for tests to vary."""

from controller.interlocking.gates import Gate
from controller.interlocking.state import Contacts, Report, Service, Site, Tracks
from controller.layout.model import StationClass
from hil_tests.interlocking.flat_end import FlatEnd

A_DOUBLE = Site(StationClass.A, two_aspect=True, single=False)
B_DOUBLE = Site(StationClass.B, two_aspect=False, single=False)
C_DOUBLE = Site(StationClass.C, two_aspect=True, single=False)
A_SINGLE = A_DOUBLE._replace(single=True)
B_SINGLE = B_DOUBLE._replace(single=True, has_shunting_limit=True)
C_SINGLE = C_DOUBLE._replace(single=True)
NO_LOOP = B_SINGLE._replace(can_cross=False)

CLEAR = Contacts(*[True] * Contacts._fields.index("dark"))
QUIET = Report(service=Service.IN_USE)
NORMAL = FlatEnd(service=Service.IN_USE, tracks=Tracks(gate=Gate.CLEAR), peer=QUIET, contacts=CLEAR)
