"""What the manual asks of an operator now."""

from controller.interlocking.events import Act
from controller.interlocking.outputs import awaiting_consent
from controller.interlocking.state import (
    LINE_CLEAR_GIVEN,
    RELEASE_STANDS,
    TRAIN_COMING,
    WORKING,
    ArrivalProof,
    Coming,
    EndState,
    Going,
    RequestKind,
    Service,
    Zone,
)
from controller.layout.model import Role
from controller.proof.soak.traffic import patience_s
from controller.proof.soak.truth import facts_seen
from controller.proof.soak.world import World, Yard

# Every train has one number, so that `paper-arrived` never has to ask which is meant.
TRAIN = "--train 1"
REASON = "--reason soak"
_CHANGE_OF_PLAN = 0.05  # the chance, at each look while the signal is off
_OBSTRUCTION_FOUND = 0.015  # at each look while a train is offered or accepted
# Between trains. Left to random verbs alone, a line would seldom be free at the moment that it was wanted.
_SHUNTING = ("block-back", "block-forward", "shunt --to fss --in-charge Guard")


def verbs_due(world: World, yard: Yard, state: EndState) -> list[str]:
    """Each is a verb's words, without the neighbour's name."""
    due = ["shunt-done"] if state.forms.order and not world.by_chance(0.7) else []
    if (state.restrictions.danger or state.restrictions.refusal) and not world.by_chance(
        1 - 0.2 / world.upsets
    ):
        due.append("danger-removed")
    if state.restrictions.danger and not yard.by_word and world.by_chance(0.1):
        due += [f"tap {code}" for code in codes_for(yard, Role.OFFER)[:1]]  # it must lift nothing
    if not world.stormy:  # an older database may remember a key as out
        keys = {"sm-key": state.contacts.sm_key_in, "shunt-key": state.contacts.shunt_key_in}
        due += [f"turn {key} in" for key, is_in in keys.items() if is_in is False]
    if _token_is_stranded(yard):
        due.append("press token")
    if state.service not in WORKING:
        return due + _while_suspended(world, yard, state)
    if world.prefers_paper and world.by_chance(0.3 if state.peer is None else 0.03):
        return [f"suspend {REASON}"]
    if state.peer is None:
        return due
    due += awaiting_consent(state)
    if not state.forms.order:
        due += _with_a_block(world, yard, state)
    # As `status` advises for a restriction that its setter has forgotten. In use, no reminder is sent.
    is_held_by_an_orphan = state.restrictions.forgotten and not world.stormy
    if is_held_by_an_orphan or _is_beyond_mending(world, yard, state):
        return [*due, f"suspend {REASON}"]
    return due + _as_sender(world, yard, state) + _as_receiver(world, yard, state)


def _token_is_stranded(yard: Yard) -> bool:
    station = yard.host.station
    if station is None or yard.end.section.instrument != "token" or not yard.section.has_been_suspended:
        return False
    token = station.status()["ends"][yard.end.name]["face"]["token"]
    return token is not None and token["stranded"]


def _giving_up(yard: Yard) -> list[str]:
    return [f"cancel {REASON}", *(["press token"] if yard.end.section.instrument == "token" else [])]


def _while_suspended(world: World, yard: Yard, state: EndState) -> list[str]:
    if yard.phoned and world.by_chance(0.9):
        return [f"paper-take {TRAIN} --pn {yard.phoned}{_seen(world, yard)}"]
    if world.by_chance(0.05):
        return [f"paper-lifted {REASON}"]
    if state.forms.paper_going or state.forms.paper_coming:
        is_waited_for = world.stormy and (yard.ticket or yard.far.ticket or yard.far.phoned)
        return [] if is_waited_for and world.dice.random() < 0.8 else [f"paper-arrived {TRAIN}"]
    if world.by_chance(0.9 if world.prefers_paper else 0.3):
        if yard.host.station and yard.host.station.live.fog and world.by_chance(0.5):
            return ["caution"]
        if Act.AGREE_CAUTION in awaiting_consent(state):
            return [Act.AGREE_CAUTION]
        is_due = not yard.beyond or not yard.site.single or world.by_chance(0.5)
        return [f"paper-give {TRAIN}{_seen(world, yard)}"] if is_due else []
    if state.waits.release in RELEASE_STANDS or state.peer is None:
        return []
    if state.peer.service is Service.RESET_ASKED:
        return list(awaiting_consent(state))
    far = yard.far.state
    is_ready = far and far.waits.release not in RELEASE_STANDS
    none_stands = " --seen reception_clear" if yard.beyond and "reception_clear" in facts_seen(yard) else ""
    return [f"reset {REASON}{none_stands}"] if state.service is Service.SUSPENDED and is_ready else []


def codes_for(yard: Yard, role: Role) -> list[str]:
    return ["-".join(map(str, code.beats)) for code in yard.end.section.bell_codes if role in code.roles]


def _offers(yard: Yard) -> list[str]:
    """An offer that is rung on a token instrument leads to a token being drawn by hand."""
    codes = codes_for(yard, Role.OFFER)[:1] if yard.end.section.instrument == "token" else []
    return [f"offer {TRAIN}", *(f"tap {code} {TRAIN}" for code in codes)]


def _seen(world: World, yard: Yard) -> str:
    """Some of what is true: each word must stand for its own fact and no other."""
    chance = world.dice.choice((0, 0.5, 1))
    return "".join(f" --seen {fact}" for fact in facts_seen(yard) if world.dice.random() < chance)


def _with_a_block(world: World, yard: Yard, state: EndState) -> list[str]:
    back, forward, line = (
        state.asks[f] for f in (RequestKind.BLOCK_BACK, RequestKind.BLOCK_FORWARD, RequestKind.LINE_BLOCK)
    )
    if (back.stands or forward.stands) and world.by_chance(0.7):
        zone = Zone.SECTION if yard.site.single else Zone.REAR if back.stands else Zone.ADVANCE
        return [f"shunt --to {zone} --in-charge Guard"]
    if not any(ask.stands for ask in (back, forward, line)) and world.by_chance(0.8):
        return []
    return ["unblock"] * bool(back.request or forward.request) + ["line-block-removed"] * bool(line.request)


def _is_beyond_mending(world: World, yard: Yard, state: EndState) -> bool:
    """A train has come or gone unseen, or cannot go on. The manual's way out is a reset."""
    now, lane = world.clock.now, yard.coming
    if any(train.stranded for train in lane.trains):
        return True
    long_empty = not lane.trains and now > lane.emptied_at + 5 + 4 * yard.end.clear_delay
    if not long_empty:
        return False
    if state.coming is Coming.COMING:
        return not any(_can_be_reported(each) for each in yard.section.yards if each.coming is lane)
    standing = yard.beyond.standing if yard.beyond else None
    if standing and now > standing[0] + patience_s(world):
        world.tell(yard, f"a train is taken off at {yard.code}")
        standing.popleft()
    # A reset can correct the count only when no train stands here, so one from the other side goes on first.
    return state.coming not in TRAIN_COMING and state.standing > len(standing or ()) and not yard.standing


def _can_be_reported(yard: Yard) -> bool:
    state = yard.state
    return yard.came_in if yard.by_word else state is not None and state.tracks.proof is ArrivalProof.PROVED


def _asks_onward_first(yard: Yard) -> bool:
    """SR 8.03(iv): where the next station cannot cross trains either, its Line Clear comes before our own."""
    state = yard.beyond.state if yard.beyond and yard.site.single and not yard.end.far_can_cross else None
    return state is not None and state.coming in (Coming.ASKED, Coming.GRANTED, Coming.COMING)


def _has_a_train_to_send(yard: Yard) -> bool:
    """At a station that only passes trains on."""
    if _asks_onward_first(yard):
        return True
    if not (yard.is_hut and yard.beyond):
        return bool(yard.standing)
    rear, state = yard.beyond, yard.beyond.state
    is_promised = state and rear.in_use and state.coming is Coming.GRANTED
    return bool(is_promised) or any(t.origin is rear.far and t.at is not rear for t in rear.coming.trains)


def _as_sender(world: World, yard: Yard, state: EndState) -> list[str]:
    far = yard.far
    must_send = _has_a_train_to_send(yard)
    gives_way = yard.site.single and not must_send and _has_a_train_to_send(far)
    if state.going in (Going.CLOSED, Going.SENT) and world.by_chance(0.06):
        return list(_SHUNTING)
    if state.going is Going.CLOSED:
        is_taken = yard.site.single and state.coming in LINE_CLEAR_GIVEN
        is_asked = yard.site.single and state.coming is Coming.ASKED
        may_send = not (yard.beyond or gives_way or is_asked) and _is_wanted(world, yard)
        return _offers(yard) if (must_send or may_send) and not is_taken else []
    if state.going is Going.SENT:
        return ["pushed-back"] if yard.site.single and _can_be_reported(yard) else []
    if state.going in (Going.CANCELLING, Going.RETURNED):
        return []
    have_crossed = yard.site.single and state.coming is Coming.ASKED and (not must_send or bool(far.beyond))
    if (yard.beyond and not must_send) or (state.going is Going.OFFERED and (have_crossed or gives_way)):
        return _giving_up(yard)
    if state.restrictions.going_void or (
        state.going in (Going.OFFERED, Going.HELD) and far.state and far.state.restrictions.coming_void
    ):
        return _giving_up(yard)
    if state.going is Going.SIGNALLED and world.by_chance(world.upsets * _CHANGE_OF_PLAN):
        return ["signal-on", "turn lever normal", *_giving_up(yard)]  # in the driver's face
    rear = yard.beyond.state if yard.beyond else None
    accepts_first = _asks_onward_first(yard) and rear and rear.coming is Coming.ASKED
    if state.going is Going.SIGNALLED and yard.is_hut and accepts_first:
        return ["signal-on"]  # GR 8.04(b)
    if state.going is not Going.HELD or accepts_first:
        return []
    if yard.end.section.instrument == "token" and not yard.token:
        return ["signal-off", *["turn handle going"] * 3]
    return ["signal-off"]


def _is_wanted(world: World, yard: Yard) -> bool:
    """A train from here would run over some line that has yet to show that it works."""
    sender: Yard | None = yard
    while sender and not world.stormy and sender.proved_at >= world.wanted_since:
        sender = sender.far.beyond
    return sender is not None


def _as_receiver(world: World, yard: Yard, state: EndState) -> list[str]:
    if state.coming in (Coming.ASKED, Coming.GRANTED) and world.by_chance(world.upsets * _OBSTRUCTION_FOUND):
        return [f"{'refuse' if state.coming is Coming.ASKED else 'danger'} {REASON}"]
    if state.coming is Coming.ASKED:
        station = yard.host.station
        needs_caution = station and station.live.fog and not state.asks[RequestKind.CAUTION].request
        return ["caution" if needs_caution else "accept"]
    is_clear = state.contacts.overlap_clear and state.contacts.home_on
    if not (state.coming is Coming.COMING and is_clear and _can_be_reported(yard)):
        return []
    return ["arrived", "press token"] if yard.far.token else ["arrived"]
