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
    Standing,
    Zone,
)
from controller.layout.model import Role
from controller.proof.soak.ground import Ground
from controller.proof.soak.traffic import patience_s
from controller.proof.soak.truth import facts_seen
from controller.proof.soak.world import World
from controller.verbs import seen_by

# Every train has one number, so that `paper-arrived` never has to ask which is meant.
TRAIN = "--train 1"
REASON = "--reason soak"
_CHANGE_OF_PLAN = 0.05  # the chance, at each look while the signal is off
_OBSTRUCTION_FOUND = 0.015  # at each look while a train is offered or accepted
_OBSTRUCTION_BEFORE_A_TICKET = 0.15  # at each look while a driver holds one, which is seldom
# Between trains. Left to random verbs alone, a line would seldom be free at the moment that it was wanted.
_SHUNTING = ("block-back", "block-forward", "shunt --to fss --in-charge Guard")


def verbs_due(world: World, ground: Ground, state: EndState) -> list[str]:
    """Each is a verb's words, without the neighbour's name."""
    due = [_vouching("shunt-done", ground, state)] if state.forms.order and not world.by_chance(0.7) else []
    if (state.restrictions.danger or state.restrictions.refusal) and not world.by_chance(
        1 - 0.2 / world.upsets
    ):
        due.append("danger-removed")
    if state.restrictions.danger and not ground.by_word and world.by_chance(0.1):
        due += [f"tap {code}" for code in codes_for(ground, Role.OFFER)[:1]]  # it must lift nothing
    if not world.is_faulty:  # an older database may remember a key as out
        keys = {"sm-key": state.contacts.sm_key_in, "shunt-key": state.contacts.shunt_key_in}
        due += [f"turn {key} in" for key, is_in in keys.items() if is_in is False]
    if _token_is_stranded(ground):
        due.append("press token")
    if ground.end.roads and (of_the_roads := _with_roads(world, ground, state)) and world.dice.random() < 0.6:
        return of_the_roads
    if state.service not in WORKING:
        return due + _while_suspended(world, ground, state)
    if world.prefers_paper and world.by_chance(0.3 if state.peer is None else 0.03):
        return [f"suspend {REASON}"]
    if state.peer is None:
        return due
    due += awaiting_consent(state)
    if not state.forms.order:
        due += _with_a_block(world, ground, state)
    # As `status` advises for a restriction that its setter has forgotten. In use, no reminder is sent.
    is_held_by_an_orphan = state.restrictions.forgotten and not world.is_faulty
    if is_held_by_an_orphan or _is_beyond_mending(world, ground, state):
        return [*due, f"suspend {REASON}"]
    return due + _as_sender(world, ground, state) + _as_receiver(world, ground, state)


def _with_roads(world: World, ground: Ground, state: EndState) -> list[str]:
    on_each = [f"--road {road}" for road in ground.end.roads]
    is_coming = any(
        train.end is ground.inward and not train.at and train.is_orderly for train in ground.coming.vehicles
    )
    if ground.port.commanded["home_off"]:  # one that no train needs holds up the throat
        is_idle = not (is_coming or world.is_faulty or ground.far.signal_off)
        return ["home-on"] * (is_idle or world.by_chance(world.upsets * _CHANGE_OF_PLAN))
    if is_coming or (state.coming is Coming.GRANTED and world.by_chance(0.5)):
        return ["home-off", *(f"home-off {road}" for road in on_each)]
    is_overdue = not world.is_faulty and world.clock.now > ground.obtained_at + patience_s(world)
    if state.going is Going.HELD and is_overdue and state.peer and state.peer.obstructed:
        return _giving_up(
            ground
        )  # a station that has lost count can be seen clear only with a new Line Clear
    if state.going is Going.HELD:
        roads = world.roads[ground.code]
        if through := [seen.road for end, seen in roads.homes.items() if end.port.commanded["home_off"]]:
            return [f"signal-off --road {road}" for road in through]
        return [f"signal-off {road}" for road in on_each]
    needs_a_road = state.coming is Coming.ASKED and not (
        state.contacts.reception_clear and state.contacts.points_locked
    )
    return [f"points {road}" for road in on_each] if needs_a_road or world.by_chance(0.05) else []


def _token_is_stranded(ground: Ground) -> bool:
    station = ground.host.station
    if station is None or ground.end.section.instrument != "token" or not ground.section.has_been_suspended:
        return False
    token = station.status()["ends"][ground.end.name]["face"]["token"]
    return token is not None and token["stranded"]


def _giving_up(ground: Ground) -> list[str]:
    return [f"cancel {REASON}", *(["press token"] if ground.end.section.instrument == "token" else [])]


def _while_suspended(world: World, ground: Ground, state: EndState) -> list[str]:
    if ground.phoned and world.by_chance(0.9):
        return [f"paper-take {TRAIN} --pn {ground.phoned}{_seen(world, ground)}"]
    if (ground.ticket or ground.far.ticket) and world.by_chance(_OBSTRUCTION_BEFORE_A_TICKET):
        return [f"danger {REASON}"]
    if world.by_chance(0.05):
        return [f"paper-lifted {REASON}"]
    if state.forms.paper_going or state.forms.paper_coming:
        is_waited_for = world.is_faulty and (ground.ticket or ground.far.ticket or ground.far.phoned)
        is_stopped = any(each.ticket and each.asks_for_its_ticket_back for each in ground.section.grounds)
        return (
            []
            if is_waited_for and not is_stopped and world.dice.random() < 0.8
            else [f"paper-arrived {TRAIN}"]
        )
    if world.by_chance(0.9 if world.prefers_paper else 0.3):
        if ground.host.station and ground.host.station.live.fog and world.by_chance(0.5):
            return ["caution"]
        if Act.AGREE_CAUTION in awaiting_consent(state):
            return [Act.AGREE_CAUTION]
        is_due = not ground.beyond or not ground.site.single or world.by_chance(0.5)
        return [f"paper-give {TRAIN}{_seen(world, ground)}"] if is_due else []
    if state.waits.release in RELEASE_STANDS or state.peer is None:
        return []
    if state.peer.service is Service.RESET_ASKED:
        return [_vouching(words, ground, state) for words in awaiting_consent(state)]
    far = ground.far.state
    is_ready = far and far.waits.release not in RELEASE_STANDS
    reset = _vouching(f"reset {REASON}", ground, state)
    return [reset] if state.service is Service.SUSPENDED and is_ready else []


def _vouching(words: str, ground: Ground, state: EndState) -> str:
    """With the operator's word, if it is true, that a vehicle for which the station may be waiting is not there."""
    wanted = {
        "section_clear": state.tracks.out,
        "reception_clear": bool(ground.beyond or _is_one_road_terminus(ground)),
    }
    facts = [fact for fact in seen_by(words.split()[0]) if wanted[fact] and fact in facts_seen(ground)]
    return words + "".join(f" --seen {fact}" for fact in facts)


def _is_one_road_terminus(ground: Ground) -> bool:
    """It counts its train, which may be taken off the road by hand."""
    return bool(ground.end.roads) and not (ground.site.can_cross or ground.beyond)


def codes_for(ground: Ground, role: Role) -> list[str]:
    return ["-".join(map(str, code.beats)) for code in ground.end.section.bell_codes if role in code.roles]


def _offers(ground: Ground) -> list[str]:
    """An offer that is rung on a token instrument leads to a token being drawn by hand."""
    codes = codes_for(ground, Role.OFFER)[:1] if ground.end.section.instrument == "token" else []
    return [f"offer {TRAIN}", *(f"tap {code} {TRAIN}" for code in codes)]


def _seen(world: World, ground: Ground) -> str:
    """Some of what is true: each word must stand for its own fact and no other."""
    chance = world.dice.choice((0, 0.5, 1))
    return "".join(f" --seen {fact}" for fact in facts_seen(ground) if world.dice.random() < chance)


def _with_a_block(world: World, ground: Ground, state: EndState) -> list[str]:
    back, forward, line = (
        state.asks[f] for f in (RequestKind.BLOCK_BACK, RequestKind.BLOCK_FORWARD, RequestKind.LINE_BLOCK)
    )
    if (back.stands or forward.stands) and world.by_chance(0.7):
        zone = Zone.SECTION if ground.site.single else Zone.REAR if back.stands else Zone.ADVANCE
        return [f"shunt --to {zone} --in-charge Guard"]
    if not any(ask.stands for ask in (back, forward, line)) and world.by_chance(0.8):
        return []
    unblock = _vouching("unblock", ground, state)
    return [unblock] * bool(back.request or forward.request) + ["line-block-removed"] * bool(line.request)


def _is_beyond_mending(world: World, ground: Ground, state: EndState) -> bool:
    """A train has come or gone unseen, or cannot go on. The manual's way out is a reset."""
    now, lane = world.clock.now, ground.coming
    if any(train.stranded for train in lane.vehicles):
        return True
    if ground.signal_off and not ground.driver_may_pass and now > ground.signalled_at + patience_s(world):
        return True  # a wagon took the signal over a detector stuck at clear, and no driver is left for it
    long_empty = not lane.vehicles and now > lane.emptied_at + 5 + 4 * ground.end.clear_delay
    if not long_empty:
        return False
    if state.coming is Coming.COMING:
        return not any(_can_be_reported(each) for each in ground.section.grounds if each.coming is lane)
    standing = ground.beyond.standing if ground.beyond else None
    if standing and now > standing[0] + patience_s(world):
        world.tell(ground, f"a train is taken off at {ground.code}")
        standing.popleft()
    if state.tracks.out:  # `accept` can end it, but only if the neighbour has a train to offer
        return now > lane.emptied_at + patience_s(world) and state.coming is not Coming.ASKED
    is_miscounted = len(standing or ()) < state.standing < Standing.UNKNOWN and not _is_one_road_terminus(
        ground
    )
    if state.standing is Standing.UNKNOWN and ground.beyond and not (standing or world.is_faulty):
        # With a Line Clear standing, there is no `accept` at which to say that the station is clear.
        ends = (state, ground.beyond.state)
        is_miscounted = any(end and end.coming is Coming.GRANTED for end in ends)
    # A reset can correct the count only when no train stands here, so one from the other side goes on first.
    return state.coming not in TRAIN_COMING and is_miscounted and not ground.standing


def _can_be_reported(ground: Ground) -> bool:
    state = ground.state
    return (
        ground.came_in if ground.by_word else state is not None and state.tracks.proof is ArrivalProof.PROVED
    )


def _asks_onward_first(ground: Ground) -> bool:
    """SR 8.03(iv): where the next station cannot cross trains either, its Line Clear comes before our own."""
    state = (
        ground.beyond.state if ground.beyond and ground.site.single and not ground.end.far_can_cross else None
    )
    return state is not None and state.coming in (Coming.ASKED, Coming.GRANTED, Coming.COMING)


def _has_a_train_to_send(ground: Ground) -> bool:
    """At a station that only passes trains on."""
    if _asks_onward_first(ground):
        return True
    if not (ground.is_hut and ground.beyond):
        return bool(ground.standing)
    rear, state = ground.beyond, ground.beyond.state
    is_promised = state and rear.in_use and state.coming is Coming.GRANTED
    return bool(is_promised) or any(t.origin is rear.far and t.at is not rear for t in rear.coming.vehicles)


def _as_sender(world: World, ground: Ground, state: EndState) -> list[str]:
    far = ground.far
    must_send = _has_a_train_to_send(ground)
    gives_way = ground.site.single and not must_send and _has_a_train_to_send(far)
    if state.going in (Going.CLOSED, Going.SENT) and world.by_chance(0.06):
        return list(_SHUNTING)
    if state.going is Going.CLOSED:
        is_taken = ground.site.single and state.coming in LINE_CLEAR_GIVEN
        is_asked = ground.site.single and state.coming is Coming.ASKED
        may_send = not (ground.beyond or gives_way or is_asked) and _is_wanted(world, ground)
        may_send = may_send and not world.by_chance(world.idling)
        return _offers(ground) if (must_send or may_send) and not is_taken else []
    if state.going is Going.SENT:
        return ["pushed-back"] if ground.site.single and _can_be_reported(ground) else []
    if state.going in (Going.CANCELLING, Going.RETURNED):
        return []
    have_crossed = ground.site.single and state.coming is Coming.ASKED and (not must_send or bool(far.beyond))
    if (ground.beyond and not must_send) or (state.going is Going.OFFERED and (have_crossed or gives_way)):
        return _giving_up(ground)
    if state.restrictions.going_void or (state.going in (Going.OFFERED, Going.HELD) and _is_void(far)):
        has_token_gone = ground.token and not ground.token_is_here
        return [f"suspend {REASON}"] if has_token_gone else _giving_up(ground)
    if state.going is Going.SIGNALLED and world.by_chance(world.upsets * _CHANGE_OF_PLAN):
        return ["signal-on", "turn lever normal", *_giving_up(ground)]  # in the driver's face
    rear = ground.beyond.state if ground.beyond else None
    accepts_first = (
        _asks_onward_first(ground) and rear and rear.coming is Coming.ASKED and not ground.standing
    )
    if state.going is Going.SIGNALLED and ground.is_hut and accepts_first:
        return ["signal-on"]  # GR 8.04(b)
    if state.going is not Going.HELD or accepts_first:
        return []
    if ground.end.section.instrument == "token" and not ground.token:
        return ["signal-off", *["turn handle going"] * 3]
    return ["signal-off"]


def _is_void(giver: Ground) -> bool:
    """Its Line Clear has met Obstruction Danger, or a vehicle has come in on it. It can only be cancelled."""
    state = giver.state
    is_spent = state and state.coming is Coming.GRANTED and state.tracks.proof is ArrivalProof.UNSURE
    return bool(is_spent or (state and state.restrictions.coming_void))


def _is_wanted(world: World, ground: Ground) -> bool:
    """A train from here would run over some line that has yet to show that it works."""
    sender: Ground | None = ground
    while sender and not world.is_faulty and sender.proved_at >= world.wanted_since:
        sender = sender.far.beyond
    return sender is not None


def _as_receiver(world: World, ground: Ground, state: EndState) -> list[str]:
    if state.coming in (Coming.ASKED, Coming.GRANTED) and world.by_chance(world.upsets * _OBSTRUCTION_FOUND):
        return [f"{'refuse' if state.coming is Coming.ASKED else 'danger'} {REASON}"]
    if state.coming is Coming.ASKED:
        station = ground.host.station
        needs_caution = station and station.live.fog and not state.asks[RequestKind.CAUTION].request
        return ["caution" if needs_caution else _vouching("accept", ground, state)]
    is_clear = state.contacts.overlap_clear and state.contacts.home_on
    if not (state.coming is Coming.COMING and is_clear and _can_be_reported(ground)):
        return []
    return ["arrived", "press token"] if ground.far.token else ["arrived"]
