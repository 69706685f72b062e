"""Example lines, and copies of them with a slip made in them."""

from pathlib import Path

from controller.layout.load import check_line, runnable

CONFIG = Path(__file__).parents[2] / "config"
MANUAL = (CONFIG.parent / "docs/reference/line-file.md").read_text(encoding="utf-8")
SHORT = MANUAL.partition("## Defaults")[2].split("```")[1].removeprefix("toml\n")  # six plain stations


def text_of(example):
    return (CONFIG / f"{example}.toml").read_text()


def check_text(directory, text):
    path = directory / "line.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return check_line(path)


def check_edited(directory, example, *edits):
    """Each edit replaces the first occurrence of its text; with no text to find, it is added at the end."""
    text = text_of(example)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1) if old else f"{text}\n{new}\n"
    return check_text(directory, text)


def only_error(checked):
    assert checked.line is None
    assert len(checked.errors) == 1, [str(error) for error in checked.errors]
    return checked.errors[0]


def passed(checked):
    assert not checked.errors, [str(error) for error in checked.errors]
    return checked.line


def row_of(count):
    """A double line of `count` wired stations."""
    rows = ["format = 1"]
    for n in range(count):
        if n:
            rows += [
                "[[sections]]",
                f'stations = ["S{n - 1}", "S{n}"]',
                'line = "double"',
                'instrument = "sge"',
            ]
        rows += [f"[stations.S{n}]", 'class = "B"', 'signalling = "multiple-aspect"']
        rows += ['devices.io.type = "modbus"', f'devices.io.url = "tcp://127.0.0.1:{5000 + n}"']
        rows += ['devices.io.fail_safe = "watchdog"']
        for first, other in ((0, n - 1), (4, n + 1)):
            if 0 <= other < count:
                rows += [f"[stations.S{n}.ends.S{other}]", 'signals = ["distant", "home", "starter"]']
                rows += ["overlap_m = 180", f'outputs.lss_off = "io:{first}"']
                names = ("exit_clear", "overlap_clear", "arrival_clear", "home_on")
                rows += [f'inputs.{name} = "io:{channel}"' for channel, name in enumerate(names, first)]
    return "\n".join(rows) + "\n"


def holds_for(directory, text):
    checked = check_text(directory, text)
    assert (checked.line is None) == bool(checked.errors)
    findings = [*checked.errors, *checked.warnings]
    if line := checked.line:
        for station in line.block_stations:
            findings += runnable(line, [station.code])
            assert station.devices <= line.devices.keys()
            assert all(line.far_end(end).section is end.section for end in station.ends.values())
    for finding in findings:
        assert str(finding).replace("\n", "").isprintable()
        assert 0 <= finding.line <= len(text.splitlines()) + 1
    return line is not None
