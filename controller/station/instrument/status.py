"""An instrument as `status` shows it: enough to draw and sound it, with no knowledge of its logic."""

from controller.instruments.parts import Buzzer, Counter, Dial, Lamp
from controller.instruments.terminals import Sign
from controller.messages import Face
from controller.station.instrument.controls import InstrumentControls


def face(controls: InstrumentControls) -> Face:
    instrument = controls.instrument
    parts = [*instrument.indications(), *instrument.buzzers()]
    return {
        "title": instrument.title,
        "controls": [
            {
                "name": control.name,
                "label": control.label,
                "kind": control.kind,
                "positions": list(control.positions),
                "position": controls.position(control),
                "held": control.name in instrument.held,
                "with": control.together_with,
                "wired": controls.is_wired(control),
            }
            for control in controls.controls.values()
        ],
        "lamps": [
            {"name": p.name, "label": p.label, "colour": p.colour, "state": p.state}
            for p in parts
            if isinstance(p, Lamp)
        ],
        "dials": [
            {"name": p.name, "label": p.label, "positions": list(p.positions), "position": p.position}
            for p in parts
            if isinstance(p, Dial)
        ],
        "counters": [
            {"name": p.name, "label": p.label, "value": p.value} for p in parts if isinstance(p, Counter)
        ],
        "buzzers": [
            {"name": p.name, "label": p.label, "sound": p.sound} for p in parts if isinstance(p, Buzzer)
        ],
        "token": instrument.token(),
        "cooperation": {
            "buttons": sorted(instrument.cooperation),
            "far": Sign.COOPERATING in instrument.at.far_signs,
            "wanted": instrument.wants_holding,
        },
        "bell": controls.bell.shown(instrument.at.now),
        "refusal": controls.refusal,
    }
