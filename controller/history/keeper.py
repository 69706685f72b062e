"""Folds chatter, and decides when the history is written. Time is an argument."""

from math import inf

from controller.records import Kind, Moment
from controller.register.access import FAULTS
from controller.register.history_rows import LONGEST_FOLD_MS
from controller.register.history_store import HistoryStore
from controller.station.chatter import STILL_S, Chatter

WRITE_AFTER_S = 1.0
RETRY_S = 10.0
MOST_WAITING = 20_000
# A write costs the card three pages or so, however little it holds. So what nobody has asked for, and no
# entry has followed, is written promptly only so many times, and then earns one write at a time.
PROMPT_WRITES = 60
EARNS_A_WRITE_IN_S = 120.0
_MOST_FOLLOWED = 2000
_NEVER_FOLDED = (Kind.VERB, Kind.START, Kind.STOP, Kind.CRASH, Kind.LOST, Kind.CLOCK)

_Key = tuple[Kind, str, str, str]


class Keeper:
    """Call `work` at `deadline`. It never raises for a disk's fault: it tries again, and says what was lost."""

    def __init__(self, store: HistoryStore) -> None:
        self.fault: str | None = None
        self._store = store
        self._waiting: list[Moment] = []
        self._chatter: dict[_Key, Chatter] = {}
        self._folds: dict[_Key, tuple[float, Moment]] = {}  # with when each began
        self._entries = 0
        self._lost: Moment | None = None
        self._write_at = self._retry_at = inf
        self._earned_at = -inf  # when the writes made so far will all have been earned

    @property
    def deadline(self) -> float:
        write_at = self._retry_at if self.fault else self._write_at
        return min([write_at, *map(self._fold_ends_at, self._folds)])

    def take(self, now: float, moment: Moment) -> None:
        """An `ENTRY` only says that the register has a new one."""
        if moment.kind is Kind.ENTRY:
            self._entries += 1
        elif moment.kind in _NEVER_FOLDED or not moment.times:
            if moment.kind in (Kind.STOP, Kind.CLOCK):
                self._end_folds(inf, now)
            self._hold(now, moment)
        else:
            self._fold(now, moment)
            return
        if self._waiting:
            self._write_at = min(self._write_at, now + WRITE_AFTER_S)

    def lose(self, at_ms: int, count: int, why: str) -> None:
        lost = self._lost or Moment(at_ms, Kind.LOST, text=why, times=0)
        self._lost = lost._replace(
            times=lost.times + count, lasted_ms=min(max(0, at_ms - lost.at_ms), 2**32 - 1)
        )

    def work(self, now: float, *, flush: bool = False) -> None:
        self._end_folds(inf if flush else now, now)
        if not self._waiting or not (flush or now >= (self._retry_at if self.fault else self._write_at)):
            return
        try:
            self._store.write([*self._waiting, *filter(None, [self._lost])])
        except FAULTS as fault:
            self.fault, self._retry_at = str(fault), now + RETRY_S
            return
        self._waiting, self._lost, self.fault, self._write_at = [], None, None, inf
        most_owed_s = PROMPT_WRITES * EARNS_A_WRITE_IN_S
        self._earned_at = min(max(self._earned_at, now) + EARNS_A_WRITE_IN_S, now + most_owed_s)

    def close(self) -> None:
        self._store.close()

    def _fold(self, now: float, moment: Moment) -> None:
        key = moment.kind, moment.end, moment.name, moment.by
        if key in self._folds and now >= self._fold_ends_at(key):
            self._hold(now, self._folds.pop(key)[1])
        if key not in self._chatter:
            if len(self._chatter) >= _MOST_FOLLOWED:  # operators' names are the only part without a bound
                self._end_folds(inf, now)
                self._chatter.clear()
            self._chatter[key] = Chatter()
        if not self._chatter[key].change(now, self._entries):
            self._hold(now, moment)
        elif key in self._folds:
            began, fold = self._folds[key]
            lasted_ms = round(1000 * (now - began))
            self._folds[key] = (
                began,
                moment._replace(at_ms=fold.at_ms, times=fold.times + 1, lasted_ms=lasted_ms),
            )
        else:
            self._folds[key] = now, moment

    def _fold_ends_at(self, key: _Key) -> float:
        return min(self._folds[key][0] + LONGEST_FOLD_MS / 1000, self._chatter[key].changed_at + STILL_S)

    def _end_folds(self, due: float, now: float = 0.0) -> None:
        for key in [key for key in self._folds if self._fold_ends_at(key) <= due]:
            self._hold(now, self._folds.pop(key)[1])

    def _hold(self, now: float, moment: Moment) -> None:
        if len(self._waiting) >= MOST_WAITING:
            self.lose(moment.at_ms, 1, self.fault or "too much happened at once")
            return
        self._waiting.append(moment)
        affordable_at = self._earned_at - (PROMPT_WRITES - 1) * EARNS_A_WRITE_IN_S
        self._write_at = min(self._write_at, max(now + WRITE_AFTER_S, affordable_at))
