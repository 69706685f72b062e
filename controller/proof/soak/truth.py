"""The few statements that a station believes, since only a person can know. Any other verb may be a blunder."""

from controller.proof.soak.ground import Ground, Lane
from controller.proof.soak.restrictions import StandingRestrictions
from controller.verbs import SEEN, Verb


def is_truthful(restrictions: StandingRestrictions, ground: Ground, verb: Verb) -> bool:
    buttons = verb.controls if verb.name in ("press", "hold") else []
    says_empty = verb.name == "reset" or "reset" in buttons
    if not ground.in_use:
        says_empty |= verb.name == "agree" or "cooperate" in buttons
    if verb.seen and not verb.seen <= set(facts_seen(ground)):
        return False
    if says_empty:
        return is_empty(ground, ground.going) and is_empty(ground, ground.coming)
    if "token" in buttons:
        return ground.token_is_here or not (ground.token or ground.far.token)
    if verb.name == "shunt" and (ground.unchecked or ground.is_falsely_shown_gone):
        return False
    match verb.name:
        case "departed":  # given as the train goes
            return not ground.by_word
        case "arrived" | "pushed-back":
            return ground.came_in or not ground.by_word
        case "shunt-done":
            return not ground.shunt_out
        case "shunt" if verb.train_at_stand:
            return any(train.origin is ground.far and train.at is None for train in ground.coming.trains)
        case "paper-arrived":  # nobody is asked about anything but the train
            return not any(
                each.may_be_the_train for each in (*ground.going.vehicles, *ground.coming.vehicles)
            )
        case "paper-take":
            return ground.phoned == verb.private_number
        case "paper-lifted":
            return not (restrictions.set_by(ground.far) or ground.far.order)
    return True


def facts_seen(ground: Ground) -> list[str]:
    """What an operator who goes to look can vouch for."""
    facts = [name for name, contact in ground.contacts.items() if name in SEEN and contact.holds]
    facts = [name for name in facts if name not in ("section_clear", "lss_on")]
    if "reception_clear" not in ground.contacts and all(track.holds for track in ground.road_tracks):
        facts.append("reception_clear")
    if "reception_clear" in facts and ground.beyond and any(map(_has_a_vehicle, (ground, ground.beyond))):
        facts.remove("reception_clear")  # it also says that no train stands at the station
    beyond_the_home = (
        ground.beyond.contacts.get(ground.beyond.exit) if ground.is_hut and ground.beyond else None
    )
    if "overlap_clear" in facts and beyond_the_home and not beyond_the_home.holds:
        facts.remove("overlap_clear")  # a hut's overlap is that track, even where each has its own detector
    if not ground.port.relays["lss_off"] and "lss_on" in ground.contacts:
        facts.append("lss_on")
    if is_empty(ground, ground.going) and is_empty(ground, ground.coming):
        facts.append("section_clear")
    return facts


def _has_a_vehicle(ground: Ground) -> bool:
    """One that waits to leave by this end, or that has come in and is still on its arrival track."""
    track = None if ground.is_hut else ground.contacts.get("arrival_clear")
    return bool(ground.standing) or not (track is None or track.holds)


def is_empty(ground: Ground, lane: Lane) -> bool:
    return not lane.vehicles and not any(
        each.shunts_on(lane) or each.has_forgotten_forms for each in ground.section.grounds
    )
