"""A simulated line whose stations keep real registers and real histories, in simulated time."""

from controller.bench import words
from controller.bench.runner import Player
from controller.bench.steps import read_step
from controller.history.keeper import Keeper
from controller.history.times import as_ms
from controller.layout.load import load_line
from controller.records import Kind, Moment
from controller.register.history_rows import ClockStep
from controller.register.history_store import HistoryStore
from controller.station import Logged
from controller.station.effects import Noted
from hil_tests.layout.examples import CONFIG
from hil_tests.soak.sqlite_disk import SqliteSimulator

DAY = "--since 2030-01-01 --until 2030-01-01"


class CountingStore(HistoryStore):
    writes = 0

    def write(self, moments):
        self.writes += 1
        super().write(moments)


class KeptLine(SqliteSimulator):
    def __init__(self, state, path=CONFIG / "double-line.toml"):
        super().__init__(load_line(path), state)
        self.stores = {code: CountingStore(state / code) for code in self.hosts}
        self.keepers = {code: Keeper(store) for code, store in self.stores.items()}
        for code, host in self.hosts.items():
            host.power_off()
            self._listen(host, self.keepers[code])
        self._start()
        self.wait(5)
        self._player = Player(self)

    def _listen(self, host, keeper):
        carry_out = host.carry_out

        def keeping(station, effects):
            for effect in effects:
                if isinstance(effect, Noted):
                    keeper.take(self.clock.now, effect.moment)
                elif isinstance(effect, Logged) and "entry" in effect.fields:
                    keeper.take(self.clock.now, Moment(0, Kind.ENTRY))
            if self.clock.now >= keeper.deadline:
                keeper.work(self.clock.now)
            return carry_out(station, effects)

        host.carry_out = keeping

    def play(self, text):
        for step in text.strip().splitlines():
            self._player.play(read_step(self.line, *words.split(step)))

    def train(self, number, sender="ALP", receiver="BEL", section=None):
        out, back = section or receiver, section or sender
        self.play(
            f"{sender} offer {out} --train {number}\nwait 5s\n{receiver} accept {back}\n"
            f"{sender} signal-off {out}\n{sender} depart {out}\nwait 20s\n"
            f"{receiver} arrive {back}\n{receiver} arrived {back}"
        )

    def shake(self, code, end, contact, changes, every_s):
        port = self.hosts[code].ports[end]
        for n in range(changes):
            port.pin(contact, bool(n % 2))
            self.clock.run(every_s)

    def _now_ms(self, code):
        return as_ms(self.clock.calendar(self.hosts[code].calendar_error_s))

    def step_clock(self, code, seconds):
        """As a running daemon finds it."""
        self.step_calendar(code, seconds)
        last_entry = self.status(code)["last_entry"]
        step = ClockStep(self._now_ms(code), round(1000 * seconds), last_entry)
        self.keepers[code].take(self.clock.now, step.as_moment())

    def restart(self, seconds):
        """Both stations start again after a power cut, with their clock out by so much."""
        for code, host in self.hosts.items():
            self.stores[code]._last_entry = self.status(code)["last_entry"]
            host.power_off()
            self.step_calendar(code, seconds)
            self.keepers[code].take(self.clock.now, Moment(self._now_ms(code), Kind.START))
        self._start()
        self.wait(5)

    def stop(self):
        """Writes all that the stations hold back."""
        self.wait(6)
        for code, keeper in self.keepers.items():
            keeper.take(self.clock.now, Moment(self._now_ms(code), Kind.STOP))
            keeper.work(self.clock.now, flush=True)

    def __exit__(self, *_):
        super().__exit__()
        for keeper in self.keepers.values():
            keeper.close()
