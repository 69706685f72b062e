"""One end's instrument and bell, worked by verbs and by wired contacts alike."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf

from controller import instruments
from controller.instruments.beats import Beats
from controller.instruments.bell import MOST_CODES_WAITING, Bell
from controller.instruments.instrument import SIGNAL_WANTED
from controller.instruments.parts import HOME_LEVER, Control, Words
from controller.instruments.terminals import Refused, Sign
from controller.interlocking.routes.state import HOME_WANTED
from controller.layout.model import Role
from controller.messages import Answer, ControlRefusal
from controller.station import commands, refusal_text, restricting
from controller.station.effects import Turned
from controller.station.end_runtime import EndRuntime
from controller.station.instrument.port import InstrumentPort
from controller.station.runtime import Runtime
from controller.text import printable
from controller.verbs import UsageError, Verb, beats_of

HOLD_S = 60.0  # a button held by a verb comes up by itself, in case whoever held it has gone
BOUNCE_S = 0.04
_WORDS = ("by", "train", "for", "kind", "reason")
_PLUNGER = frozenset({"plunger"})


class InstrumentControls:
    """Knows which buttons are down and where each key and lever is, and tells the instrument of each stroke."""

    def __init__(self, runtime: Runtime, end: EndRuntime) -> None:
        self._runtime = runtime
        self._end = end
        self._at = InstrumentPort(runtime, end, f"{end.config.section.instrument} instrument")
        self.instrument = instruments.build(end.config.section.instrument, self._at)
        end.instrument_objections = self.instrument.token_record.objections
        self.bell = Bell(end.config.section.bell_codes, runtime.line.timing.beat, self._at.enter_bell)
        of_the_roads = [HOME_LEVER] if end.config.roads else []
        self.controls = {control.name: control for control in (*self.instrument.controls, *of_the_roads)}
        self.refusal: ControlRefusal | None = None
        self._contacts = {contact: c for c in self.controls.values() for contact in c.contacts}
        self._levels: dict[str, bool | None] = {}
        self._held_until: dict[str, float] = {}  # infinite for a contact
        self._moved_at: dict[str, float] = {}
        self._tapping_words: Words = {}
        self._may_hold_last_beat = False
        for control in self.controls.values():
            if end.kept.is_out(control.name) and not self.is_wired(control):
                self._move_contact(control.contacts[0], False)

    @property
    def deadline(self) -> float:
        return min(self.bell.deadline, self.instrument.deadline, *self._held_until.values())

    def is_wired(self, control: Control) -> bool:
        return not self._runtime.station.simulated and any(
            c in self._end.config.inputs for c in control.contacts
        )

    def position(self, control: Control) -> str | None:
        """None for a button, and for a contact that is unknown."""
        if control.kind in ("button", "handle"):
            return self.instrument.handle if control.kind == "handle" else None
        if control.kind == "lever" and not self.is_wired(control) and self._is_signal_wanted(control):
            return control.positions[1]
        level = self._end.inputs.values.get(control.contacts[0], control.kind == "key")
        return None if level is None else control.positions[level]

    def _is_signal_wanted(self, lever: Control) -> bool:
        if lever is HOME_LEVER:
            return self._end.throat.route in HOME_WANTED
        return self._at.end.going in SIGNAL_WANTED

    def command(self, verb: Verb) -> Answer | None:
        """The answer, unless it is simply done. Raises UsageError for a control that this instrument does not have."""
        # A stranded token goes in even where the line file has since changed the instrument.
        is_token = verb.name == "press" and [word.lower() for word in verb.controls] == ["token"]
        stranded = self.instrument.token_record.stranded if is_token else None
        names = ["token"] if stranded else [self._find(word, verb.name).name for word in verb.controls]
        words = {key: word for key, word in verb.values.items() if key in _WORDS}
        subject = " and ".join(names) or "plunger"
        answer = None
        self._at.is_late = verb.is_late
        try:
            with self._worked(subject, words if verb.name == "bell" else {"by": subject, **words}):
                if stranded:
                    self._at.need_in_time(verb.name)
                    self.instrument.take_in_stranded(stranded)
                elif verb.name in ("bell", "tap"):
                    answer = self._ring_code(verb)
                elif verb.name == "turn":
                    self._turn(self.controls[names[0]], verb.position)
                elif verb.name == "release":
                    self._let_go(names or list(self._held_until))
                else:
                    until = self._at.now + HOLD_S if verb.name == "hold" and not verb.is_late else None
                    self._push(frozenset(names), until, is_quiet=verb.quiet)
        except Refused as refused:
            return refusal_text.refused(verb.name, self._end.far_name, refused.refusals)
        finally:
            self._at.is_late = False
        if verb.name != "release":
            self.refusal = None
        return answer

    def _find(self, word: str, verb: str) -> Control:
        fitting = [c for c in self.controls.values() if (c.kind == "button") != (verb == "turn")]
        for control in fitting:
            if control.name == word.lower().replace("_", "-"):
                return control
        raise UsageError(
            f'The {self._end.config.section.instrument} instrument has no "{printable(word[:60])}" to {verb}. '
            f"It has: {', '.join(control.name for control in fitting)}."
        )

    @contextmanager
    def _worked(self, subject: str, words: Words) -> Iterator[None]:
        """Puts a name to the entries, and keeps any refusal for `status`."""
        usual, self._at.words = self._at.words, words
        try:
            yield
        except Refused as refused:
            self.refusal = {
                "control": subject,
                "time": self._runtime.commits.time(),
                "refusals": refused.refusals,
            }
            raise
        finally:
            self._at.words = usual

    @contextmanager
    def _unanswerable(self, subject: str, words: Words) -> Iterator[None]:
        """For a stroke that has nobody to take its answer."""
        try:
            with self._worked(subject, {"by": subject, **words}):
                yield
        except Refused as refused:
            why = " ".join(f"{refusal['rule']}: {refusal['text']}" for refusal in refused.refusals)
            fields: dict[str, object] = {"neighbour": self._end.name, "control": subject, "why": why}
            self._runtime.log("control refused", fields, warning=True)

    def _check_bell(self, *, by_hand: bool) -> None:
        at, ringer = self._at, self.bell.ringer
        found = [] if at.can_record else [commands.unrecordable(self._runtime, "bell")]
        if at.end.peer is None:
            remedy = "`status` says why. Use the telephone; `danger {n}` and `cancel {n}` still work."
            found += at.refusal("link-down", "{far} cannot be heard.", remedy).refusals
        try:
            self.instrument.need_key()
        except Refused as refused:
            found += refused.refusals
        if ringer.is_ringing(at.now) if by_hand else ringer.codes_waiting >= MOST_CODES_WAITING:
            found += at.refusal("bell-busy", "Earlier codes are still ringing.", "Let them finish.").refusals
        if found:
            raise Refused(found)

    def _ring_code(self, verb: Verb) -> Answer | None:
        now, beats = self._at.now, beats_of(verb.code)
        try:
            self._check_bell(by_hand=False)
        except Refused as silence:
            return self._restrict_unrung(self._meaning(verb, beats) & restricting.ROLES, silence)
        if self.bell.tapped.deadline != inf:
            self.bell.tapped.spoil()
            self._finish_tapping()
        if verb.name == "tap":
            self.instrument.pressed(_PLUNGER, momentary=True)
            self.instrument.tapped(self._meaning(verb, beats))
        self.bell.note_sent(now, beats, self._at.words.get("by"), is_repeat=verb.repeat)
        self.bell.ringer.add(now, beats)
        self._may_hold_last_beat = True
        if verb.hold and not verb.is_late:
            self._hold(_PLUNGER, now + HOLD_S)
        return None

    def _meaning(self, verb: Verb, beats: Beats) -> frozenset[Role]:
        roles = self._roles(beats) if verb.name == "tap" else frozenset()
        return roles & {Role.DANGER} if verb.repeat else roles

    def _restrict_unrung(self, roles: frozenset[Role], silence: Refused) -> Answer:
        """A restriction does not wait for a bell that cannot ring."""
        entries = self._runtime.commits.entries
        already = len(entries)
        self.instrument.rang(roles)
        if len(entries) == already:
            raise silence
        why = " ".join(refusal["reason"] for refusal in silence.refusals)
        answer = commands.done(entries[already:])
        return answer | {"note": f"The bell did not ring. {answer.get('note', f'{why} Use the telephone.')}"}

    def _roles(self, beats: Beats | None) -> frozenset[Role]:
        end = self._at.end
        return self.bell.roles(
            self._at.now, beats, far_danger=end.restrictions.far_danger or end.restrictions.far_refusal
        )

    def _push(self, fresh: frozenset[str], until: float | None, *, is_quiet: bool = False) -> None:
        down = fresh | self.instrument.held
        for name in sorted(down) if until is None else ():
            if (partner := self.controls[name].together_with) and partner not in down:
                reason = (
                    f"{self.controls[name].label} works only together with {self.controls[partner].label}."
                )
                raise self._at.refusal("plunger", reason, f"`press {{n}} {partner} {name}`.")
        if len(down) > 2:
            raise self._at.refusal(
                "buttons", "More than two buttons are down.", "`release {n}`, and begin again."
            )
        self.instrument.pressed(down, momentary=until is None)
        if down == _PLUNGER and not is_quiet:
            self._beat(is_held=until is not None)
        if until is not None:
            self._hold(fresh, until)

    def _beat(self, *, is_held: bool) -> None:
        now, ringer = self._at.now, self.bell.ringer
        if ringer.is_ringing(now):
            ringer.prolong(now)
            is_last_beat, self._may_hold_last_beat = is_held and self._may_hold_last_beat, False
            if is_last_beat:
                return
        if now >= self.bell.tapped.deadline:
            self._finish_tapping()
        try:
            self._check_bell(by_hand=True)
        except Refused:
            self.bell.tapped.spoil()
            raise
        self._end.link.ring()
        self.bell.tapped.beat(now)
        ringer.keep_clear_of(now)
        self._tapping_words = {**self._tapping_words, **self._at.words}

    def _finish_tapping(self) -> None:
        now, beats = self._at.now, self.bell.tapped.finish()
        words, self._tapping_words = self._tapping_words, {}
        with self._unanswerable("plunger", words):
            roles = self._roles(beats)
            self.bell.note_sent(now, beats, self._at.words.get("by"))
            self.instrument.tapped(roles)

    def _hold(self, names: frozenset[str], until: float) -> None:
        for name in names:
            self._held_until[name] = max(until, self._held_until.get(name, until))
        self.instrument.held = frozenset(self._held_until)

    def _let_go(self, names: list[str]) -> None:
        for name in names:
            self._held_until.pop(name, None)
        self.instrument.held = frozenset(self._held_until)

    def _turn(self, control: Control, word: str) -> None:
        position = word.lower().replace("_", "-")
        if position not in control.positions:
            raise UsageError(
                f'The {control.name} has no position "{printable(word[:60])}". It has: {", ".join(control.positions)}.'
            )
        if control.kind == "handle":
            self.instrument.turned(control.name, position)
            return
        if self.is_wired(control):
            raise self._at.refusal("wired", f"The {control.name} is a wired contact.", "Work the real one.")
        if position == self.position(control):
            if control.kind == "lever" and position == "reversed" and not self._is_signal_wanted(control):
                remedy = f"`turn {{n}} {control.name} normal`, then reverse it again."
                raise self._at.refusal(
                    "lever", "The lever was left reversed, so this is no fresh stroke.", remedy
                )
            return
        self.instrument.turned(control.name, position)
        level = position == control.positions[1]
        if control.kind == "key":
            self._end.kept.set_out(control.name, not level)
        self._levels[control.contacts[0]] = level
        self._move_contact(control.contacts[0], level)

    def _move_contact(self, contact: str, level: bool) -> None:
        self._end.inputs.set_level(contact, level)
        if contact in self._end.config.inputs:
            self._runtime.effects.append(Turned(self._end.name, contact, level))

    def read_contacts(self, levels: Mapping[str, bool | None]) -> None:
        """Only a contact that is seen to go from open to closed is a stroke."""
        for contact, control in self._contacts.items():
            if contact not in levels:
                continue
            # A simulated contact is at rest until it is first set; a wired one starts unknown.
            level, before = levels[contact], self._levels.get(contact, False)
            self._levels[contact] = level
            if control.kind == "key":
                if level:
                    self._end.kept.set_out(control.name, False)
            elif level is not before and (before or (level and before is False)):
                with self._unanswerable(control.name, {}):
                    self._stroke(control, contact, level)

    def _stroke(self, control: Control, contact: str, level: bool | None) -> None:
        now = self._at.now
        if control.kind == "button":
            bounced = now < self._moved_at.get(contact, -inf) + min(
                BOUNCE_S, self._runtime.line.timing.beat / 4
            )
            self._moved_at[contact] = now
            if not level:
                self._let_go([control.name])
                return
            self._hold(frozenset({control.name}), inf)
            if not bounced:
                self._push(frozenset({control.name}), inf)
        elif control.kind == "handle":
            if level:
                self.instrument.turned(control.name, control.positions[control.contacts.index(contact)])
        elif level is not None or control.kind == "lever":  # a lever that cannot be read puts its signal back
            self.instrument.turned(control.name, control.positions[bool(level)])
        if level:
            self.refusal = None

    def signs(self) -> str:
        return self.instrument.signs() + (Sign.REPEATING if self.bell.is_repeating else "")

    def hear(self, beats: int) -> None:
        self.bell.hear(self._at.now, beats)
        self.instrument.bell_struck()

    def run_timers(self) -> None:
        now, bell = self._at.now, self.bell
        bell.far_is_repeating = Sign.REPEATING in self._at.far_signs
        if now < self.deadline:
            return
        self._let_go([name for name, until in self._held_until.items() if now >= until])
        bell.listen(now)
        bell.gong.advance(now)
        if now >= bell.tapped.deadline:
            self._finish_tapping()
        if bell.ringer.take_beat(now):
            self._end.link.ring()

    def outputs(self) -> dict[str, bool]:
        sounding = any(buzzer.sound != "off" for buzzer in self.instrument.buzzers())
        locked = {"handle_free": False} if self.instrument.handle_is_locked else {}
        return {"bell": self.bell.gong.energised, "buzzer": sounding, **locked}
