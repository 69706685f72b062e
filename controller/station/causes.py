"""The contact, relay or rule behind a notice that no operator caused, for its entry in the register."""

from controller.interlocking.events import Act, Cause, Command, Notice
from controller.interlocking.notices import What
from controller.interlocking.rules.signal import far_end_is_still_clear
from controller.interlocking.situation import reaches_exit, reaches_overlap
from controller.interlocking.state import Site, StationState, Zone
from controller.interlocking.step import refusals
from controller.layout.contacts import is_vital
from controller.layout.model import Line
from controller.station import far_rules, refusal_text
from controller.station.end_runtime import EndRuntime


def behind(
    notice: Notice, line: Line, sites: tuple[Site, ...], station: StationState, end: EndRuntime
) -> str:
    """Empty if the notice says enough. `station` is the state after the step."""
    if notice.what in (What.SIGNAL_PUT_BACK, What.SIGNAL_WITHHELD):
        unmet = refusals(sites, station, end.index, Command(Act.KEEP_SIGNAL_OFF))
        reasons = refusal_text.worded_at(unmet, end)
        if any(each.rule.holds is far_end_is_still_clear for each in unmet):
            reasons += far_rules.attributed(line, end)
        return " ".join(each["reason"] for each in reasons)
    if notice.cause is Cause.RELAY:
        return " ".join(_disobeying(end))
    if notice.cause in (Cause.BLIND, Cause.NO_AUTHORITY, Cause.WRONG_WAY):
        track = "overlap_clear" if notice.cause is Cause.WRONG_WAY else end.config.exit_track
        named = f"The track is {end.config.with_channels(track)}."
        return named + _zone_needed(end.site, station.ends[end.index].forms.order, track) * (
            notice.cause is not Cause.BLIND
        )
    return ""


def _zone_needed(site: Site, order: Zone | None, track: str) -> str:
    reaches, zone = (reaches_exit, Zone.ADVANCE) if track == "exit_clear" else (reaches_overlap, Zone.FSS)
    if order is None or reaches(site, order):
        return ""
    return f" The open shunting order is `--to {order}`. A shunt over that track needs `--to {zone}`."


def _disobeying(end: EndRuntime) -> list[str]:
    relays = [
        f"{end.config.with_channels(name)} did not "
        + (
            "pick: check its coil, supply and wire."
            if end.outputs.levels[name]
            else "drop: look for a welded contact."
        )
        for name in end.outputs.levels
        if name in end.inputs.disobeying and is_vital(name)
    ]
    fault = (
        "went on proving the signal at ON with its relay up"
        if end.inputs.stays_on
        else "does not prove the signal at ON"
    )
    return relays or [f"{end.config.with_channels('lss_on')} {fault}."]
