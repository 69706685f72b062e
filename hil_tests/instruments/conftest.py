from pathlib import Path

import pytest

from controller.bench.fixture import LineBench

CONFIG = Path(__file__).parents[2] / "config"


class Line(LineBench):
    def run(self, steps):
        for step in steps.replace(";", "\n").splitlines():
            answer = self.step(step)
        return answer

    def end(self, code, neighbour):
        return self.status(code)["ends"][neighbour]

    def part(self, code, neighbour, group, name):
        return next(part for part in self.end(code, neighbour)["face"][group] if part["name"] == name)

    def entries(self, code):
        return self.step(f"{code} register")["entries"]

    def events(self, code):
        return [entry["event"] for entry in self.entries(code)]


@pytest.fixture
def line(tmp_path):
    """An example line, with some of its text replaced."""

    def build(name, *replacements):
        text = (CONFIG / f"{name}.toml").read_text()
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "line.toml").write_text(text)
        return Line(tmp_path / "line.toml")

    return build
