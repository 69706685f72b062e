"""An end's contacts and relays. An input is 1 when the safe fact is proved."""

from typing import NamedTuple

from controller.layout.model import Detectors, EndConfig, StationClass


class Input(NamedTuple):
    """All that is said of one input outside the interlocking."""

    to_0: str  # how to ask a person to work it
    to_1: str
    is_track: bool = False
    is_lineside: bool = True  # not part of the instrument, so the panel gives a simulated one a button
    assumption: str = ""  # what nothing proves if it is "assumed"; without this it may not be
    note: tuple[str, ...] = ()  # its title under the panel's diagram, and the words for 1 and for 0


def _track(place: str, *note: str) -> Input:
    return Input(f"Occupy {place}", f"Clear {place}", is_track=True, note=note)


# An instrument's own controls: 1 is pressed, reversed, or in that position.
CONTROLS = (
    "plunger",
    *(f"{name}_button" for name in ("pb2", "tgt", "closed", "cancel", "cooperate", "acknowledge", "reset")),
    *(f"handle_{position}" for position in ("closed", "line_clear", "train_on_line", "going", "coming")),
    "s1_reversed",
    "s2_reversed",
    "reset_key_turned",
    "token_inserted",
)
INPUTS = {
    "exit_clear": _track("the track just past the Last Stop Signal"),
    "overlap_clear": _track("the overlap, inside the First Stop Signal"),
    "arrival_clear": _track("the next track inside the overlap"),
    "reception_clear": _track("the reception line"),
    "section_clear": _track("the block section", "Section detector", "clear", "occupied")._replace(
        assumption="a train is complete, so the line can close behind one that has parted"
    ),
    "home_on": Input(
        "Take the Home signal off",
        "Put the Home signal back to ON",
        assumption="the reception signals are at ON",
    ),
    "points_locked": Input(
        "Unlock the points",
        "Set and lock the points",
        assumption="the points are set and locked",
        note=("Points", "locked", "not locked"),
    ),
    "lss_on": Input("Open the contact that proves the Last Stop Signal at ON", "Close that contact again"),
    "lss_lever": Input(
        "Put the Last Stop Signal's lever to normal",
        "Reverse the Last Stop Signal's lever",
        is_lineside=False,
    ),
    "sm_key_in": Input(
        "Take the Station Master's key out", "Put the Station Master's key in", is_lineside=False
    ),
    "shunt_key_in": Input("Take the shunt key out", "Put the shunt key in", is_lineside=False),
    "detectors_ok": Input("Switch the detectors' power off", "Switch the detectors' power on"),
} | {
    name: Input(f"Release {name}, or turn it away", f"Work {name}, and hold it there", is_lineside=False)
    for name in CONTROLS
}
TRACKS = tuple(name for name in INPUTS if INPUTS[name].is_track)
TO_REST = "Clear the tracks, put the signals to ON, the keys in and the controls to normal"
VITAL_OUTPUTS = ("lss_off", "shunt_key_free", "handle_free")
QUICK_OUTPUTS = ("bell", "buzzer", "alive")
OUTPUTS = (
    *VITAL_OUTPUTS,
    "line_closed",
    "going_line_clear",
    "going_train_on_line",
    "coming_line_clear",
    "coming_train_on_line",
    "bell",
    "buzzer",
    "alarm",
    "alive",
)


HOME_OUTPUTS = ("home_off", "distant_off")
_HOME_LEVER = Input("Put the Home's lever to normal", "Reverse the Home's lever", is_lineside=False)


def inputs_of(end: EndConfig) -> dict[str, Input]:
    """Every input that this end may have."""
    inputs = INPUTS | ({"home_lever": _HOME_LEVER} if end.roads else {})
    for road in end.roads:
        inputs[f"{road}_clear"] = _track(f"the road {road}")
        inputs[f"{road}_set"] = Input(
            f"Move the points away from the road {road}",
            f"Set the points for the road {road}",
            assumption=f"the points lie for the road {road}",
        )
    return inputs


def signal_outputs(end: EndConfig) -> tuple[str, ...]:
    """The station's own signals at this end, beside the Last Stop Signal. All are vital."""
    _, *starters = end.starters
    return (*HOME_OUTPUTS, *starters) if end.roads or end.is_at_a_hut else ()


def outputs_of(end: EndConfig) -> tuple[str, ...]:
    return (*OUTPUTS, *signal_outputs(end), *(f"{road}_call" for road in end.roads))


def is_track(name: str) -> bool:
    return name.endswith("_clear") and name not in OUTPUTS


def holds_trains(track: str) -> bool:
    """A train may stand on a road, or on the reception line, for as long as it likes."""
    return track == "reception_clear" or track not in TRACKS


def is_vital(name: str) -> bool:
    return name in VITAL_OUTPUTS or name.endswith("_off")


def at_rest(end: EndConfig, name: str) -> bool:
    """An input's level before anyone works it: tracks clear, signals at ON, keys in, controls and points normal."""
    if name.endswith("_set"):
        return name == f"{end.normal_road}_set"
    return name not in CONTROLS and not name.endswith("_lever")


def request(end: EndConfig, name: str, level: bool) -> str:
    row = inputs_of(end)[name]
    return row.to_1 if level else row.to_0


def needed_inputs(station_class: StationClass, end: EndConfig) -> tuple[str, ...]:
    """What a simulated end has, and a wired one must have. Only a Home that is worked by hand needs a contact."""
    if end.detectors is Detectors.NONE:
        return ()
    exit_track = () if end.section.single else ("exit_clear",)
    is_driven = "home_off" in end.outputs or (end.roads and not end.inputs)
    home = () if is_driven else ("home_on",)
    if end.roads:
        points = (f"{road}_set" for road in end.detected_roads)
        return (*exit_track, "overlap_clear", *home, *end.road_tracks, *points)
    class_a = ("reception_clear", "points_locked") if station_class is StationClass.A else ()
    return (*exit_track, "overlap_clear", "arrival_clear", *home, *class_a)
