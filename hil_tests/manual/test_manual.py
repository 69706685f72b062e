"""The manual's commands work as they are written, and its links lead somewhere."""

import importlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path
from textwrap import dedent

import pytest

from controller import verbs
from hil_tests.rigs.altered import Altered
from hil_tests.rigs.tools import ROOT, until

FILED = sorted((ROOT / "docs").glob("*/*.md"))
PAGES = {path.name: path for path in [ROOT / "README.md", ROOT / "CHANGELOG.md", *FILED]}
PAGES["index"] = ROOT / "docs/README.md"
# The model railway guide and the laboratory guide have tests of their own. The other pages' commands need
# hardware, root or a person, so they are only parsed.
SESSIONS = ("tutorial.md", "operating.md", "ci.md")
_COMMAND = re.compile(r"(?ms)^[^\n]*<<'END'\n.*?^END$|^[^\n]+$")


def blocks(page, language):
    found = re.findall(rf"(?ms)^ *```{language}\n(.*?)^ *```", PAGES[page].read_text(encoding="utf-8"))
    return [dedent(block) for block in found]


def commands(page):
    return [command for block in blocks(page, "sh") for command in _COMMAND.findall(block)]


@pytest.mark.parametrize("page", SESSIONS)
def test_a_page_can_be_followed_word_for_word(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    place = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "LINECLEAR_STATE_DIR": str(tmp_path / "s")}}
    last = []

    def does_as_the_page_says(command):
        last[:] = [subprocess.run(["bash", "-c", command], capture_output=True, text=True, **place)]
        return last[0].returncode == (1 if command.endswith("# refused") else 0)

    with ExitStack() as stack:
        for command in commands(page):
            if command.startswith("lineclear run"):
                line = tmp_path / "line.toml"  # a reader waits out a time release, and a test should not
                line.write_text(line.read_text() + "\n[timing]\ntime_release = 0.2\n")
                daemon = stack.enter_context(subprocess.Popen(shlex.split(command), **place))
                stack.callback(daemon.kill)
                until(lambda: does_as_the_page_says("lineclear at BEL status"), "the daemon")
            elif command.startswith("lineclear at") and not command.endswith("# refused"):
                # A person types more slowly than a frame travels.
                until(lambda command=command: does_as_the_page_says(command), command)
            else:
                assert does_as_the_page_says(command), last[0]
    assert last


@pytest.mark.parametrize("page", PAGES)
def test_every_command_shown_exists_with_those_flags(page):
    targets = re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text())
    text = PAGES[page].read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)(?:`|^)make (\w+)", text)) <= set(targets)
    for command in commands(page):
        if command.startswith("lineclear "):
            plain = re.sub(r" --json| --state-dir \S+| [|>&].*", "", command)
            _, name, *words = shlex.split(plain, comments=True)
            parser = ArgumentParser(prog=command)
            importlib.import_module(f"controller.cli.{name}").add_arguments(parser)
            parser.parse_args(words)
            if name == "at":
                verbs.parse(words[1:])


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", PAGES[page].read_text("utf-8")):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_index_leads_to_every_page():
    linked = re.findall(r"\]\((\w+/[\w-]+\.md)", PAGES["index"].read_text(encoding="utf-8"))
    assert {ROOT / "docs" / name for name in linked} == set(FILED)
    assert set((ROOT / "docs").rglob("*.md")) <= set(PAGES.values()), "a page is unfiled, or shares a name"


def test_a_rule_is_one_new_file(tmp_path):
    product = Altered(tmp_path)
    (rule,) = blocks("architecture.md", "python")
    (tmp_path / "controller/interlocking/rules/trolleys.py").write_text(rule)
    shutil.copy(ROOT / "config/double-line.toml", tmp_path)
    (tmp_path / "night.scenario").write_text(
        "line double-line.toml\nALP daylight night\nALP offer BEL --kind trolley => refused no-night-trolley\n"
        "ALP daylight day\nALP offer BEL --kind trolley\n"
    )

    status, answer = product.lineclear("test", "night.scenario")

    assert (status, answer["ok"]) == (0, True)


def test_the_architecture_names_each_part_and_no_other():
    named = set(re.findall(r"`([\w/]+(?:\.py|/))`", PAGES["architecture.md"].read_text(encoding="utf-8")))
    sources = [path for top in ("controller", "firmware_bridge") for path in (ROOT / top).rglob("*.py")]
    mapped = (ROOT / "controller", ROOT / "controller/station", ROOT / "controller/station/instrument")
    parts = {path.name for path in sources if path.parent in mapped and not path.name.startswith("_")}
    parts |= {f"{path.parent.name}/" for path in sources if path.parent.parent in mapped}
    assert parts - named == set()

    def exists(name):
        return (ROOT / name).exists() or any(f"/{name}" in path.as_posix() for path in sources)

    assert [name for name in named if not exists(name)] == []
