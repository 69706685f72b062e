"""`export schema`, judged by Tombi, a TOML language server and linter."""

import json
import subprocess
import sys
from pathlib import Path

from controller.layout.load import check_line
from controller.layout.starter import STARTER
from hil_tests.layout.examples import CONFIG, SHORT, text_of
from hil_tests.scenarios.test_roads import ROADS
from hil_tests.tools.test_roads import BENCH

SLIPS = [
    ("format = 1", "format = 2"),
    ("format = 1", 'format = 1\nacknowledge = ["everything"]'),
    ("format = 1", 'format = 1\ndefaults.end.link = "tcp://127.0.0.1:1"'),
    ("format = 1", "format = 1\ntiming.scan = 0"),
    ("format = 1", 'format = 1\nbench.ALP.BEL.home_in = "rack:1"'),
    ('class = "B"', 'class = "E"'),
    ('class = "B"', 'class = "B"\ncan_cross = "no"'),
    ('"sge"', '"sgx"'),
    ('stations = ["ALP", "BEL"]', ""),
    ('"home"', '"hom"'),
    ("overlap_m = 180", 'overlap_m = "180"'),
    ("overlap_m = 180", "overlap = 180"),
    ("home_on =", "home_in ="),
    ('lss_off = "rack:0"', "lss_off = 0"),
    ('lss_off = "rack:0"', 'alarm = { pulse = "rack:0", on = "raise" }'),
    ('type = "modbus"', 'type = "modbus"\nnode = 1'),
    ('type = "modbus"', 'type = "modbus"\npause = 5'),
    ('type = "modbus"', 'type = "modbs"'),
]


def refused_by_tombi(texts):
    for name, text in texts.items():
        Path(name).write_text(f"#:schema ./line.schema.json\n{text}")
    tombi = [Path(sys.executable).with_name("tombi"), "lint", "--offline", "--no-cache"]
    subprocess.run(
        [*tombi, "--diagnostics-format=json", "--diagnostics-file=found.json", *texts], check=False
    )
    return {
        Path(each["path"]).name
        for each in json.loads(Path("found.json").read_text())
        if each["level"] == "error"
    }


def test_tombi_passes_every_example_and_refuses_the_slips_that_check_refuses(cli):
    assert cli("export schema . --json").json["files"] == ["line.schema.json"]
    paths = [*CONFIG.glob("*.toml"), *CONFIG.parent.glob("hil_tests/**/lines/*.toml"), *ROADS.glob("*.toml")]
    good = {f"{number}-{path.name}": path.read_text() for number, path in enumerate(paths)}
    good |= {
        "starter.toml": STARTER,
        "roads-on-a-bench.toml": (ROADS / "crossing.toml").read_text() + BENCH,
        "short.toml": SHORT,
        "pulsed.toml": text_of("arduino").replace('"uno:A0"', '[{ pulse = "uno:A0", on = "rise" }]'),
        "accepts.toml": f'acknowledge = ["no-key"]\n{SHORT}',
    }
    bad = {f"slip-{n}.toml": text_of("modbus-bench").replace(*slip, 1) for n, slip in enumerate(SLIPS)}

    assert refused_by_tombi(good | bad) == bad.keys()
    assert [name for name in bad if check_line(name).line] == []
