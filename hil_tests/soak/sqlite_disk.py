"""The simulator's disk on a real store, whose calls to SQLite can be counted and made to fail."""

import sqlite3

from controller.bench.disk import Disk
from controller.bench.simulator import Simulator
from controller.records import Commit
from controller.register.store import Store, StoreError


class Saboteur:
    """Stands in for a store's connection. `fails(number)` gives "before" or "after" the call, or None."""

    def __init__(self, database):
        self.calls = []
        self.fails = lambda number: None
        self._database = database

    def execute(self, statement, *values):
        return self._call(statement, lambda: self._database.execute(statement, *values))

    def rollback(self):
        if self._database.in_transaction:
            self._call("ROLLBACK", self._database.rollback)

    def close(self):
        self._database.close()

    def _call(self, statement, call):
        self.calls.append(statement)
        when = self.fails(len(self.calls))
        result = None if when == "before" else call()
        if when:
            error = sqlite3.OperationalError("disk I/O error")
            error.sqlite_errorcode = sqlite3.SQLITE_IOERR
            raise error
        return result


class SqliteDisk(Disk):
    def __init__(self, clock, directory, code, vital):
        super().__init__(clock)
        self.directory, self.code = directory / code, code
        self._open()
        self.store.commit(Commit(vital))

    def _open(self):
        self.store = Store.open(self.directory, self.code)
        # No power is really cut here, and waiting for the disk would make the sweep take minutes.
        self.store._database.execute("PRAGMA synchronous = OFF")
        self.saboteur = self.store._database = Saboteur(self.store._database)

    def memory(self):
        self.store.close()
        self._open()
        return self.store.memory

    def write(self, commit, done):
        self.outstanding = (commit, done)
        self.clock.after(0.005, lambda: self.outstanding == (commit, done) and self._commit(commit))

    def _commit(self, commit):
        try:
            self.store.commit(commit)
        except StoreError as error:
            self.complete(str(error))
        else:
            self.complete()


class SqliteSimulator(Simulator):
    def __init__(self, line, directory):
        super().__init__(line)
        for code, host in self.hosts.items():
            host.power_off()
            host.disk = SqliteDisk(self.clock, directory, code, host.disk.vital)
        self._start()
        self.wait(1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for host in self.hosts.values():
            host.disk.store.close()
