"""The line diagram in a browser: fed by several panels, and drawn for lines of many shapes."""

import itertools
import signal

import pytest
from playwright.sync_api import expect

from controller.layout.load import load_line
from controller.panel.overview import Sighting, overview
from hil_tests.panel.browser import DESK, PHONE, UNPAINTED, Operator, railway
from hil_tests.panel.club import NAMES, SIX, TWELVE, club, line_text, pairs_of
from hil_tests.rigs.daemons import write_line
from hil_tests.rigs.tools import ROOT

TOKEN = "a token for this test alone"
DANGER = """([station, to]) => new Promise(resolve => {
  const socket = new WebSocket(`ws://${location.host}/live`);
  socket.onopen = () => socket.send(JSON.stringify({id: 1, station, words: ["danger", to, "--reason=cattle"]}));
  socket.onmessage = ({data}) => JSON.parse(data).topic === "answer" && resolve(JSON.parse(data).value);
})"""


def sign_in(page, token=TOKEN):
    page.get_by_label("token").fill(token)
    page.keyboard.press("Enter")


@pytest.mark.timeout(600)  # a busy machine takes minutes; each step has its own limit
def test_three_panels_feed_one_diagram_and_one_goes_down(tmp_path, browser):
    (tmp_path / "token").write_text(TOKEN)
    with (
        club(tmp_path, *SIX, "--token-file", tmp_path / "token") as line,
        browser.new_context(**DESK) as context,
    ):
        page, faults = context.new_page(), []
        page.add_init_script(UNPAINTED)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(line.panels["ALP"].address)
        sign_in(page)
        diagram = page.get_by_role("group", name="Line diagram")
        attention = page.get_by_role("region", name="Needs attention")

        def shows(words):
            expect(diagram.get_by_role("img", name=words)).to_be_visible()

        line.clear_signal("FY", "DEO", "<b>7 --for ALP")
        shows("Fiddle yard to Deori: Line Clear, train <b>7, signal off")
        line.depart("FY", "DEO")
        shows("Fiddle yard to Deori: Train On Line, train <b>7, signal ON")
        expect(page.get_by_role("region", name="Trains")).to_contain_text(
            "<b>7between Fiddle yard and Deori, for Alipur"
        )
        line.do("ERA", "danger CHA --reason cattle")
        expect(attention).to_contain_text(
            "DangerErandol towards Chandni Jn. Obstruction Danger, set by Erandol"
        )

        told = line.computers["ALP"].cli(f"status {line.line} --token-file {tmp_path / 'token'}")
        rows = [" ".join(row.split()) for row in told.stdout.splitlines()]
        assert "FY > DEO Train On Line ON <b>7" in rows
        assert "ERA > CHA Line Closed ON DANGER" in rows

        answer = page.evaluate(DANGER, ["CHA", "DEO"])
        assert line.panels["CHA"].address in answer["errors"][0]["text"]
        assert not line.end("CHA", "DEO")["danger"]

        line.panels["FY"].process.send_signal(signal.SIGSTOP)
        shows("Fiddle yard to Deori: Not known, signal not known")
        expect(attention).to_contain_text(
            f"Deori, Fiddle yard. The panel at {line.panels['FY'].address} does"
        )
        line.arrive("FY", "DEO")  # the interlocking needs no panel
        line.panels["FY"].process.send_signal(signal.SIGCONT)
        expect(diagram.get_by_role("link", name="Deori, train <b>7")).to_be_visible()

        line.panels["FY"].process.kill()
        line.computers["FY"].kill("FY")
        shows("Deori to Chandni Jn: Line Closed, signal not known. No link")
        line.clear_signal("BEL", "CHA", "8")
        shows("Bela to Chandni Jn: Line Clear, train 8, signal off")

        page.get_by_label("Your name").fill("R. Iyer & co")
        diagram.get_by_role("link", name="Erandol").click()
        sign_in(page, "a guess")
        expect(page.get_by_text("That is not the token")).to_be_visible()
        sign_in(page)
        Operator(page, "ERA", "CHA").reads("cattle")
        assert page.url == f"{line.panels['ERA'].address}#ERA"
        expect(page.get_by_label("Your name")).to_have_value("R. Iyer & co")

        page.get_by_role("link", name="Line", exact=True).click()
        line.panels["ERA"].process.kill()
        expect(page.locator("#whole-line")).to_have_css("filter", "grayscale(1)")
        assert not faults


def test_the_name_on_show_signs_the_register_in_every_tab(tmp_path, visit):
    with railway(tmp_path, "double-line.toml") as (daemons, panel):
        daemons.bring_into_use()
        page = visit(panel.address, PHONE)
        other = page.context.new_page()
        other.goto(panel.address)
        for typed_in, name, code in ((page, "--R. Iyer <b>", "1"), (other, "Rao", "3"), (other, "", "1")):
            typed_in.get_by_label("Your name").fill(name)
            expect(page.get_by_label("Your name")).to_have_value(name)
            Operator(page, "ALP", "BEL").ring(code)
            daemons.do("ALP", "weather clear")  # answered once all before it is on disk
            sent = [each for each in daemons.at("ALP", "register")["entries"] if each["event"] == "bell sent"]
            assert sent[-1]["by"] == (name or "plunger")
            page.reload()
            expect(page.get_by_label("Your name")).to_have_value(name)


CODES = list(NAMES)
SHAPES = {
    "twelve in a row": " ".join(f"{one}={other}" for one, other in itertools.pairwise(CODES)),
    "a ring of twelve": " ".join(f"{one}-{other}" for one, other in itertools.pairwise([*CODES, "ALP"])),
    "a ring with two tails": TWELVE[0],
    "a triangle": "ALP-BEL BEL-CHA CHA-ALP",
    "a crossroads": "ALP-BEL BEL-CHA BEL-DEO BEL-ERA ERA-FAT",
    "two lines apart": "ALP-BEL CHA-DEO DEO-ERA",
}
DRAW = """async overview => {
  const { WholeLine } = await import("/static/line/whole-line.js");
  const node = Object.assign(document.createElement("main"), { id: "whole-line" });
  document.body.replaceChildren(node);
  new WholeLine(node).show(overview);
  const boxes = (selector) => [...document.querySelectorAll(`.mimic-frame ${selector}`)]
    .map((each) => each.getBoundingClientRect().toJSON());
  const roads = [...document.querySelectorAll(".section")].map((section) => {
    const road = section.querySelector(".road"), matrix = road.getScreenCTM();
    return Array.from({ length: 61 }, (_, step) => road.getPointAtLength((road.getTotalLength() * step) / 60))
      .map((point) => point.matrixTransform(matrix)).map(({ x, y }) => [x, y]);
  });
  const labels = boxes(":is(.mark, .number-tag) rect");
  return { boards: boxes(".case"), signals: boxes(".lss circle"), labels, roads };
}"""


def bare_page(context):
    """The page's own files and styles, with no panel behind them."""
    static, page = ROOT / "controller/panel", context.new_page()
    sheets = "".join(f'<link rel="stylesheet" href="/static/{n}.css">' for n in ("page", "line/line"))
    head = f'<!doctype html><meta name="viewport" content="width=device-width">{sheets}'

    def serve(route):
        path = route.request.url.split("/", 3)[3]
        return (
            route.fulfill(path=static / path) if path else route.fulfill(body=head, content_type="text/html")
        )

    page.route("**/*", serve)
    page.goto("http://127.0.0.1/")
    return page


def crowded(path):
    """Every section has a train in it, and three marks."""
    line = load_line(str(path))
    shown = overview(line, {code: Sighting(None, "Off.") for code in line.stations})
    for section in shown["sections"]:
        section["marks"] = ["Danger", "Suspended", "No link"]
        section["directions"][0] |= {"state": "suspended", "train": "12615", "train_out": True}
    return shown


def is_inside(point, box):
    return box["left"] <= point[0] <= box["right"] and box["top"] <= point[1] <= box["bottom"]


def overlap(one, other):
    is_abreast = one["top"] < other["bottom"] and other["top"] < one["bottom"]
    return is_abreast and one["left"] < other["right"] and other["left"] < one["right"]


@pytest.mark.parametrize("device", [DESK, PHONE], ids=["desk", "phone"])
def test_junctions_and_rings_are_drawn_without_a_tangle(browser, tmp_path, device):
    lines = {name: crowded(ROOT / "config" / name) for name in ("ring.toml", "six-stations.toml")}
    for name, sections in SHAPES.items():
        ports = {code: 7400 for pair in pairs_of(sections) for code in pair}
        lines[name] = crowded(write_line(tmp_path, line_text(sections, ports)))
    screen = device["viewport"]
    with browser.new_context(**device) as context:
        page = bare_page(context)
        for name, shown in lines.items():
            drawn = page.evaluate(DRAW, shown)
            boards, boxes = drawn["boards"], drawn["boards"] + drawn["signals"]
            assert (len(boards), len(drawn["roads"])) == (len(shown["stations"]), len(shown["sections"]))
            assert not any(overlap(*pair) for pair in itertools.combinations(boxes, 2)), name
            assert not any(overlap(*pair) for pair in itertools.product(boxes, drawn["labels"])), name
            assert all(box["left"] >= 0 and box["right"] <= screen["width"] for box in boxes), name
            assert device is PHONE or all(box["bottom"] <= screen["height"] - 150 for box in boxes), name
            assert min(box["height"] for box in boards) >= 32, name
            for road in drawn["roads"]:
                assert sum(any(is_inside(point, box) for point in road) for box in boards) == 2, name
                assert not any(is_inside(point, box) for point in road for box in drawn["signals"]), name
