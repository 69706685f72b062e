"""What `why` leads with: the next step of each train in hand, and what stops it."""

from controller.interlocking.events import Act, Command
from controller.interlocking.state import WORKING, Coming, Going
from controller.interlocking.step import refusals
from controller.layout.model import Detectors
from controller.messages import EndStatus, NextStep, Refusal, Why
from controller.station import refusal_text
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime


def next_steps(runtime: Runtime, end: EndRuntime, shown: EndStatus, why: Why) -> list[NextStep]:
    state, far, there = runtime.state(end), end.far_name, why["neighbour"]["unmet"]
    stopped = {each["verb"]: each["refusals"] for each in why["cannot"]}
    steps: list[NextStep] = []

    def give(verb: str, purpose: str, what: str = "") -> None:
        words = f"{verb} {end.name} {what}".strip()
        steps.append({"text": f"`{words}`, {purpose}.", "refusals": stopped.get(words, [])})

    def wait(text: str, unmet: list[Refusal]) -> None:
        steps.append({"text": f"{text}.", "refusals": unmet})

    def here(act: Act, only: str = "") -> list[Refusal]:
        unmet = refusals(runtime.sites, runtime.live, end.index, Command(act))
        cited = (each for each in unmet if each.citation.number.startswith(only))
        return refusal_text.worded_at(cited, end)

    unheard = here(Act.OFFER, only="link-down")
    at_far = [
        refusal_text.refusal(each["rule"], f"At {far}: {each['reason']}", each["remedy"]) for each in there
    ]
    going, coming = (
        f"train {n}" if n else "the train" for n in (shown["going_train"], shown["coming_train"])
    )
    for what in shown["to_agree"]:
        give("agree", f"as {far} asks", what)
    if state.service not in WORKING:
        if shown["going_train_out"] or shown["coming_train_out"]:
            give("paper-arrived", f"when {coming if shown['coming_train_out'] else going} is in complete")
        elif not (steps or shown["asked"]):
            give("reset", "when the section is empty")
    else:
        if state.coming is Coming.ASKED:
            give("accept", f"to give Line Clear for {coming}")
        elif state.coming is Coming.GRANTED:
            wait(f"{far} sends {coming}", unheard + here(Act.KEEP_LINE_CLEAR))
        elif state.coming is Coming.COMING:
            give("arrived", f"when {coming} is in complete")
        elif state.coming is Coming.CANCEL_AGREED:
            wait(f"{far} finishes cancelling, when its time release has run", unheard)
        if state.going is Going.OFFERED and any(each["rule"] == "BWM 5.2(b)" for each in there):
            give("cancel", "since Obstruction Danger has met the Line Clear that was given")
        elif state.going is Going.OFFERED:
            wait(f"{far} gives Line Clear for {going}", (unheard or at_far) + here(Act.TAKE_LINE_CLEAR))
        elif state.going is Going.HELD:
            give("signal-off", f"to send {going}")
            if any(each["rule"] == "obstructed" for each in steps[-1]["refusals"]):
                steps[-1]["refusals"] = steps[-1]["refusals"] + at_far
        elif state.going is Going.CLEARING:
            wait(f"the signal clears for {going}, when {far} has recorded that", unheard)
        elif state.going is Going.SIGNALLED and end.site.detectors is Detectors.NONE:
            give("departed", f"when {going} has left")
        elif state.going is Going.SIGNALLED:
            wait(f"{going} leaves: the signal is off", [])
        elif state.going is Going.SENT:
            wait(f"{far} reports {going} in", unheard)
        elif state.going is Going.CANCELLING:
            wait(f"the line closes, when {far} has agreed to cancel", unheard + here(Act.FINISH_CANCEL))
    for what in shown["asked"]:
        if what != "cancel":
            wait(f"{far} agrees to the {what.replace('-', ' ')}", unheard)
    if state.forms.order and not steps:
        give("shunt-done", "when the shunt is back")
    if not steps:
        give("offer", "to send a train")
    return steps
