"""The Home's lever. Only a contact that is seen to close is a stroke. One that is unknown puts the Home back."""

from controller.station import commands
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime
from controller.verbs import Verb


def read(runtime: Runtime, end: EndRuntime) -> None:
    # A simulated contact is at rest until it is first set; a wired one starts unknown.
    level, before = end.inputs.values.get("home_lever", False), end.home_lever
    end.home_lever = level
    if level is before or not (before or (level and before is False)):
        return
    answer = commands.work(
        runtime, Verb("home-off" if level else "home-on", {"n": end.name, "by": "home lever"})
    )
    if not answer["ok"]:
        why = " ".join(f"{refusal['rule']}: {refusal['text']}" for refusal in answer["refusals"])
        runtime.log(
            "control refused", {"neighbour": end.name, "control": "home lever", "why": why}, warning=True
        )
