"""Some Python names go on disk or on the link, so they are formats.

A member of an enumeration is stored as its value. Its name is pinned only where that value is a bare number.
`names.json` may only grow. A name that has to go needs a new format, and its place in `test_migration.py`.
"""

import json
from enum import Enum
from pathlib import Path

import pytest

from controller.interlocking import events, gates, state
from controller.interlocking.notices import What
from controller.interlocking.rule import RULES
from controller.link.notes import Topic
from controller.records import Occasion
from controller.station.stored_state import GROUPS, EndRecords

PINNED = json.loads(Path(__file__).with_name("names.json").read_text())
STORED_BY_FIELD = {
    "end": state.EndState,
    **{name: group for name, group in GROUPS.items() if name != "contacts"},
    "station": state.StationState,
    "report": state.Report,
    "contacts": state.Contacts,
    "site": state.Site,
    "records": EndRecords,
    "command": events.Command,
    "elapsed": events.Elapsed,
    "fault": events.Fault,
    "outlook": events.Outlook,
}


def _stored(member):
    return member.value if isinstance(member.value, str) else f"{member.name}={member.value}"


def names_today():
    enums = [
        each
        for module in (state, events)
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, Enum)
    ]
    return {
        "rules": sorted(rule.name for rule in RULES),
        "notices": sorted([*What, *Occasion]),
        "events": [kind.__name__ for kind in (events.Elapsed, events.Fault, events.Outlook)],
        "values": sorted(
            {_stored(each) for kind in (*enums, gates.Gate, Topic) if kind is not What for each in kind}
        ),
        **{label: list(kind._fields) for label, kind in STORED_BY_FIELD.items()},
    }


@pytest.mark.parametrize("label", names_today())
def test_a_name_that_is_stored_or_sent_is_still_there(label):
    assert set(PINNED[label]) - set(names_today()[label]) == set()
