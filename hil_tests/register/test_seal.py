"""A database that has been put back is told from one that has only been left alone."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from controller.register.store import Store
from hil_tests.register.registers import Chain, fill, recall, tamper, write
from hil_tests.rigs.tools import until

WAYS_BACK = {
    "over it": "cp -r copy/. ALP",
    "over it, with its times": "cp -a copy/. ALP",
    "in its place": "rm -r ALP && mv copy ALP",
    "the database alone": "cp copy/register.db ALP",
    "the database into an empty directory": "rm ALP/* && cp -p copy/register.db ALP",
    "only the files that differ": "cp -p copy/register.db copy/register.db.tally ALP",
}


def go_on(directory):
    write(directory, [Chain(recall(directory)).commit()])


@pytest.fixture
def station(tmp_path):
    """It returns once the file system's clock has moved on, as it has by the time that anybody makes a copy."""
    fill(tmp_path / "ALP", 3)
    newest = max(path.stat().st_ctime_ns for path in (tmp_path / "ALP").iterdir())
    until(lambda: os.utime(tmp_path) or tmp_path.stat().st_ctime_ns > newest)
    return tmp_path / "ALP"


@pytest.mark.parametrize("way", WAYS_BACK)
def test_a_copy_is_distrusted_until_the_station_has_written(station, way):
    shutil.copytree(station, station.parent / "copy")
    go_on(station)
    subprocess.run(WAYS_BACK[way], shell=True, cwd=station.parent, check=True)
    for _ in range(2):
        assert "not the file that the station last wrote" in recall(station).distrust
    go_on(station)
    assert recall(station).distrust is None


def test_to_be_copied_or_moved_with_its_directory_does_a_database_no_harm(station):
    shutil.copytree(station, station.parent / "copy")
    assert recall(station.rename(station.parent / "elsewhere")).distrust is None


@pytest.mark.parametrize("is_empty", [False, True], ids=["behind", "empty"])
def test_a_power_cut_may_lose_the_tally(station, is_empty):
    tally = station / "register.db.tally"
    earlier = tally.read_bytes()
    go_on(station)
    tally.write_bytes(b"" if is_empty else earlier)
    assert recall(station).distrust is None


def test_a_database_of_an_earlier_release_is_trusted_and_then_sealed(station):
    tamper(station, "DROP TABLE IF EXISTS seal")
    for path in station.glob("register.db.*"):
        path.unlink()
    assert recall(station).distrust is None
    assert recall(shutil.copytree(station, station.parent / "copy")).distrust


def test_a_leftover_journal_is_named_to_a_reader_and_undone_by_the_station(station, cli):
    cut_short = station.parent / "state" / "ALP"
    with closing(sqlite3.connect(station / "register.db", isolation_level=None)) as database:
        database.executescript(
            "PRAGMA journal_mode = DELETE; PRAGMA cache_size = 1; BEGIN; DELETE FROM vital;"
            "CREATE TABLE filler AS SELECT zeroblob(100000)"
        )
        cut_short.parent.mkdir()
        subprocess.run(["cp", "-r", station, cut_short], check=True)
    assert "left register.db-journal" in cli("at ALP register").err
    with closing(Store.open(cut_short, "ALP")) as store:
        assert store.memory.last_id == 3
    assert cli("at ALP register --check").status == 0
