"""A token that is out stays out until somebody puts it in, and silence turns no handle."""

import pytest

from controller.bench.simulator import Simulator
from controller.layout.load import load_line

GRANTED = """pace 4s; ALP tap BEL 2 --hold; BEL turn ALP handle coming; ALP release BEL; pace 1s"""
DRAW = "BEL hold ALP plunger; ALP turn BEL handle going; BEL release ALP"
DRAWN = f"{GRANTED}; {DRAW}"
BY_VERB = "ALP offer BEL; BEL accept ALP"
SUSPEND = "ALP suspend BEL --reason test"
RESET = "wait 125s; ALP reset BEL --reason empty; BEL agree ALP reset; expect ALP BEL going closed"
BARRED = "ALP offer BEL => refused token-out; BEL offer ALP => refused token-out"
A_TRAIN = """BEL offer ALP; ALP accept BEL; BEL signal-off ALP; depart BEL ALP; arrive ALP BEL; ALP arrived BEL
    expect BEL ALP going closed"""
ENDS = (("ALP", "BEL"), ("BEL", "ALP"))


def tokens_out(bench):
    return [bench.end(*end)["face"]["token"]["out"] for end in ENDS]


def handle(bench):
    return bench.part("ALP", "BEL", "controls", "handle")["position"]


@pytest.mark.parametrize(
    "mishap",
    [
        SUSPEND,
        f"power ALP off; power ALP on; power BEL off; power BEL on; {SUSPEND}",
        f"link ALP BEL down; wait 5s; {SUSPEND}; link ALP BEL up",
        "power BEL on --wiped",
        "power ALP on --wiped",
        "power ALP on --restored",
        "power BEL on --restored",
        f"{SUSPEND}; power BEL on --wiped; wait 5s; power ALP on --wiped",
    ],
)
@pytest.mark.parametrize("put_in", ["ALP press BEL token", "BEL press ALP token"])
@pytest.mark.parametrize("drawn", [DRAWN, BY_VERB], ids=["handle", "verb"])
def test_a_token_outlasts_a_reset_until_either_end_puts_it_in(line, drawn, mishap, put_in):
    bench = line("token")
    bench.run(f"backup ALP; backup BEL; {drawn}; {mishap}; {RESET}; {BARRED}")
    assert tokens_out(bench) == [True, True]
    entry = bench.step(f"{put_in} --reason 'found in the van'")["entries"][0]
    assert (entry["event"], entry["red"], entry["reason"]) == ("token put in", True, "found in the van")
    assert tokens_out(bench) == [False, False]
    bench.run(A_TRAIN)


def test_a_token_drawn_unheard_outlasts_the_senders_database(line):
    line("token").run(
        f"""{GRANTED}; BEL hold ALP plunger; pace 0.1s; link ALP BEL hold; ALP turn BEL handle going
        power ALP off --wiped; link ALP BEL drop; link ALP BEL up; power ALP on; pace 1s; {RESET}
        BEL offer ALP => refused token-out; ALP offer BEL; BEL accept ALP => refused token-out
        BEL press ALP token; BEL accept ALP"""
    )


@pytest.mark.parametrize("edited", ['instrument = "push-button"', 'instrument = "token"\nname = "branch"'])
def test_a_token_outlasts_an_edit_of_the_line_file(line, tmp_path, edited):
    bench = line("token")
    bench.run(DRAWN)
    path = tmp_path / "line.toml"
    path.write_text(path.read_text().replace('instrument = "token"', edited))
    old, new = bench._player.bench, Simulator(load_line(path))
    for code, host in new.hosts.items():
        host.power_off()
        host.disk.wipe(old.hosts[code].disk.vital)
    bench._player.bench = new
    bench.run(f"power ALP on; power BEL on; {RESET}; {BARRED}; BEL press ALP token; ALP offer BEL")


def test_a_stranded_token_bars_paper_blocks_and_shunts_and_why_says_so(line):
    bench = line("token")
    bench.run(
        f"""{DRAWN}; {SUSPEND}; {RESET}; ALP block-back BEL => refused token-out
        BEL line-block ALP => refused token-out
        BEL shunt ALP --to fss --in-charge Asha => refused token-out"""
    )
    stopped = {each["verb"]: each["refusals"] for each in bench.step("ALP why BEL")["cannot"]}
    assert "`press BEL token`" in stopped["offer BEL"][0]["remedy"]
    bench.run(
        f"""link ALP BEL down; wait 5s; {SUSPEND}; BEL suspend ALP --reason test
        BEL paper-give ALP --train 7 => refused token-out; BEL press ALP token; BEL paper-give ALP --train 7
        ALP paper-take BEL --train 7 --pn 12 => refused token-out
        ALP press BEL token; ALP paper-take BEL --train 7 --pn 12"""
    )


def test_no_cancellation_while_the_token_is_out_even_after_a_restart(line):
    line("token").run(
        f"""{DRAWN}; power ALP off; power ALP on; ALP cancel BEL --reason test => refused token-out
        ALP press BEL token; BEL agree ALP; wait 125s; expect BEL ALP coming closed; {A_TRAIN}"""
    )


@pytest.mark.parametrize(
    "ending",
    [
        f"{SUSPEND}; {RESET}",
        f"power BEL on --wiped; {RESET}",
        "ALP cancel BEL --reason test; ALP turn BEL handle going => refused; BEL agree ALP; wait 125s",
        f"{DRAW}; ALP signal-off BEL; depart ALP BEL; arrive BEL ALP; BEL arrived ALP",
        f"{DRAW}; ALP signal-off BEL; depart ALP BEL; arrive ALP BEL; ALP pushed-back BEL; BEL agree ALP",
    ],
)
def test_a_token_that_was_never_drawn_or_came_in_with_its_train_holds_nothing(line, ending):
    bench = line("token")
    bench.run(f"{GRANTED}; {ending}")
    assert tokens_out(bench) == [False, False]
    bench.run(A_TRAIN)


def test_a_token_taken_by_a_plain_verb_half_way_is_out_all_the_same(line):
    line("token").run(f"{GRANTED}; ALP signal-off BEL; ALP cancel BEL --reason test => refused token-out")


def test_no_token_comes_out_against_danger_or_an_obstruction(line):
    line("token").run(
        f"""{GRANTED}; BEL danger ALP --reason test; BEL hold ALP plunger
        ALP turn BEL handle going => refused; BEL danger-removed ALP
        set BEL ALP overlap_clear 0; ALP turn BEL handle going => refused obstructed"""
    )


def test_no_token_comes_out_before_its_line_clear_is_on_disk(line):
    line("token").run(
        """ALP tap BEL 2; disk ALP stall; BEL accept ALP; ALP turn BEL handle going => refused database
        disk ALP ok; ALP turn BEL handle going"""
    )


@pytest.fixture
def no_starter(line):
    signals = '["distant", "home", "starter", "advanced-starter"]\noverlap_m = 180'
    return line("token", ("multiple-aspect", "two-aspect"), (signals, '["outer", "home"]\noverlap_m = 400'))


def test_with_no_starter_the_train_leaves_on_its_token(no_starter):
    no_starter.run(
        f"""{DRAWN}; depart ALP BEL; expect BEL ALP coming train-on-line
        arrive BEL ALP; BEL press ALP token; {A_TRAIN}"""
    )


@pytest.mark.parametrize("meanwhile", ["", "ALP danger BEL --reason test; ALP danger-removed BEL"])
def test_with_no_starter_a_train_without_its_token_suspends_the_section(no_starter, meanwhile):
    no_starter.run(f"{GRANTED}; {meanwhile}; depart ALP BEL; expect BEL ALP coming suspended")
    assert "token drawn" not in no_starter.events("ALP")
    assert tokens_out(no_starter) == [False, False]


@pytest.mark.parametrize(
    ("steps", "entered"),
    [
        ("depart ALP BEL; arrive BEL ALP; BEL arrived ALP", "BEL"),
        ("depart ALP BEL; arrive ALP BEL; ALP pushed-back BEL; BEL agree ALP", "ALP"),
        ("ALP cancel BEL --reason test; BEL agree ALP; wait 125s", "ALP"),
        ("power BEL off; power BEL on; ALP cancel BEL --reason test; BEL agree ALP; wait 125s", "ALP"),
        (f"ALP cancel BEL --reason test; {SUSPEND}; {RESET}", "ALP"),
    ],
)
def test_plain_verbs_draw_the_token_and_put_it_in_with_no_further_step(line, steps, entered):
    bench = line("token")
    bench.run(f"{BY_VERB}; ALP signal-off BEL; {steps}")
    tokens = [(code, event) for code, _ in ENDS for event in bench.events(code) if "token" in event]
    assert tokens == [("ALP", "token drawn"), (entered, "token put in")]
    assert tokens_out(bench) == [False, False]
    bench.run(A_TRAIN)


def test_a_plain_cancel_never_stands_for_a_token_that_was_drawn_with_the_handle(line):
    line("token").run(
        f"""{BY_VERB}; ALP cancel BEL --reason test; BEL agree ALP; wait 125s
        {DRAWN}; ALP cancel BEL --reason test => refused token-out"""
    )


def test_a_block_post_draws_a_recorded_token_too(line):
    bench = line("block-post", ('"double"', '"single"'), ('"sge"', '"token"'))
    bench.run("ALP offer IBP; BEL accept IBP; BEL suspend IBP --reason test")
    assert bench.end("IBP", "BEL")["face"]["token"]["stranded"]


@pytest.mark.parametrize("example", ["token", "single-line"])
@pytest.mark.parametrize(
    ("mishap", "rule"),
    [
        ("link ALP BEL down; wait 5s", "link-down"),
        ("power BEL off; wait 5s", "link-down"),
        ("link ALP BEL down; wait 5s; ALP danger BEL --reason test; ALP danger-removed BEL", "link-down"),
        ("link ALP BEL down; power ALP off; power ALP on", "link-down"),
        ("power ALP off; power ALP on", "co-operation"),
        ("power BEL off; power BEL on; wait 5s", "co-operation"),
        ("BEL suspend ALP --reason test", "suspended"),
    ],
)
def test_nothing_but_the_far_end_frees_the_handle(line, example, mishap, rule):
    bench = line(example)
    buttons = "plunger" if example == "token" else "plunger pb2"
    bench.run(
        f"""pace 4s; ALP tap BEL 2; ALP hold BEL {buttons}; BEL turn ALP handle coming; ALP release BEL
        {mishap}; ALP turn BEL handle going => refused {rule}"""
    )
    assert handle(bench) == "closed"
    assert "token drawn" not in bench.events("ALP")
    if rule == "link-down":
        bench.run("expect ALP BEL handle_free 0")


@pytest.mark.parametrize(
    ("example", "asking", "agreeing"),
    [
        ("token", "ALP tap BEL 2; BEL accept ALP", "BEL turn ALP handle closed"),
        ("single-line", "ALP tap BEL 2; BEL accept ALP", "BEL turn ALP handle closed"),
        ("push-button", "ALP offer BEL", "BEL press ALP plunger closed"),
        ("axle-counter", "ALP offer BEL", "BEL press ALP plunger cancel"),
    ],
)
def test_a_lost_link_is_no_co_operation_in_a_cancellation(line, example, asking, agreeing):
    bench = line(example)
    bench.run(f"pace 4s; {asking}; ALP cancel BEL --reason test; link ALP BEL down")
    refusals = bench.step(f"{agreeing} => refused link-down")["refusals"]
    assert "cannot co-operate" in refusals[0]["text"]
