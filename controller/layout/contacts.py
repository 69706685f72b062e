"""The names of an end's contacts and relays. An input is 1 when the safe fact is proved."""

from controller.layout.model import Detectors, StationClass

TRACKS = ("exit_clear", "overlap_clear", "arrival_clear", "reception_clear", "section_clear")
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
INPUTS = (
    *TRACKS,
    "home_on",
    "points_locked",
    "lss_on",
    "lss_lever",
    "sm_key_in",
    "shunt_key_in",
    "detectors_ok",
    *CONTROLS,
)
VITAL_OUTPUTS = ("lss_off", "shunt_key_free", "handle_free")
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


def needed_inputs(station_class: StationClass, single: bool, detectors: Detectors) -> tuple[str, ...]:
    if detectors is Detectors.NONE:
        return ()
    exit_track = () if single else ("exit_clear",)
    class_a = ("reception_clear", "points_locked") if station_class is StationClass.A else ()
    return (*exit_track, "overlap_clear", "arrival_clear", "home_on", *class_a)
