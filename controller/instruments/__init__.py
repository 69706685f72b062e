"""Block instruments, bells and the unattended block post, without I/O.

Controls become ordinary verbs, which the interlocking may refuse. Its state becomes lamps and dials.
"""

from importlib import import_module

from controller.instruments.instrument import Instrument
from controller.instruments.terminals import Terminals


def build(name: str, terminals: Terminals) -> Instrument:
    """The instrument that a line file calls `name`: the `INSTRUMENT` of the file of that name in `kinds`."""
    kind: type[Instrument] = import_module(f"{__name__}.kinds.{name.replace('-', '_')}").INSTRUMENT
    return kind(terminals)
