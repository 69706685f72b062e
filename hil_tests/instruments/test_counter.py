"""Nothing closes a line by itself unless a counter, or the line file, says that the train is complete."""

import pytest

from controller.layout.identity import vital_wiring
from hil_tests.layout.examples import check_edited, check_text, only_error, passed, text_of

PANEL = ('"sge"', '"axle-counter"')
COUNTER = ('home_on = "rack:3"', 'home_on = "rack:3"\nsection_clear = "rack:9"')
CAME_IN = "ALP offer BEL; ALP signal-off BEL; depart ALP BEL; arrive BEL ALP"
PAST_THE_POST = "ALP offer IBP; BEL accept IBP; ALP signal-off IBP; depart ALP IBP; pass IBP ALP BEL"


def wired_post(counter):
    text = '[devices.rack]\ntype = "modbus"\nurl = "tcp://127.0.0.1:1"\n'
    for first, far in ((0, "ALP"), (4, "BEL")):
        names = enumerate(("exit_clear", "overlap_clear", "arrival_clear", "home_on"), first)
        text += f"[stations.IBP.ends.{far}.inputs]\n" + "".join(f'{name} = "rack:{n}"\n' for n, name in names)
        text += counter.format(n=first + 8) + "\n"
    return text


def test_a_panel_with_no_counter_waits_for_arrived_and_says_so(line):
    bench = line("modbus-bench", PANEL)
    bench.run(f"{CAME_IN}; wait 1min; expect BEL ALP coming train-on-line")
    assert "arrived ALP" in str(bench.end("BEL", "ALP")["advice"])
    assert bench.part("BEL", "ALP", "lamps", "free")["state"] == "off"
    bench.run("BEL arrived ALP; expect ALP BEL going closed")


def test_a_panel_with_a_counter_closes_by_itself(line):
    line("modbus-bench", PANEL, COUNTER).run(f"{CAME_IN}; expect ALP BEL going closed")


@pytest.mark.parametrize(
    ("example", "code", "steps"), [("axle-counter", "BEL", CAME_IN), ("block-post", "IBP", PAST_THE_POST)]
)
def test_a_simulated_counter_follows_the_train_and_holds_the_line_behind_one_that_parts(
    line, tmp_path, example, code, steps
):
    assert check_edited(tmp_path, example).warnings == ()
    bench = line(example, ('"axle-counter"', '"sge"')) if code == "IBP" else line(example)
    leaving, _, coming_in = steps.rpartition(";")
    bench.run(leaving)
    bench.run(f"expect {code} ALP section_clear 0; set {code} ALP section_clear 0; {coming_in}")
    bench.run(f"expect {code} ALP coming train-on-line; set {code} ALP section_clear 1; wait 1s")
    bench.run(f"expect {code} ALP coming closed")


def test_a_wired_post_needs_a_counter_at_each_end(tmp_path):
    errors = check_edited(tmp_path, "block-post", ("", wired_post(""))).errors
    assert [each.key for each in errors] == [
        f"stations.IBP.ends.{n}.inputs.section_clear" for n in ("ALP", "BEL")
    ]
    assert '"assumed"' in errors[0].message
    assert check_edited(tmp_path, "block-post", ("", wired_post('section_clear = "rack:{n}"'))).warnings == ()


def test_a_post_whose_counter_is_assumed_closes_under_a_standing_warning(line):
    assumed = wired_post('section_clear = "assumed"')
    bench = line("block-post", ("[stations.BEL]\n", f"{assumed}[stations.BEL]\n"))
    bench.run(f"{PAST_THE_POST}; expect ALP IBP going closed")
    assert sum("parted" in each for each in bench.status("IBP")["warnings"]) == 2


def test_writing_assumed_for_a_counter_that_was_never_there_is_no_change_of_wiring(tmp_path):
    staffed = text_of("block-post").replace("worked_from", "#") + wired_post("")
    post = text_of("block-post") + wired_post('section_clear = "assumed"')
    before, after = (passed(check_text(tmp_path, text)) for text in (staffed, post))
    assert vital_wiring(before, before.stations["IBP"].ends["ALP"]) == vital_wiring(
        after, after.stations["IBP"].ends["ALP"]
    )


def test_only_a_post_may_assume_a_counter(tmp_path):
    assumed = (COUNTER[0], COUNTER[1].replace("rack:9", "assumed"))
    assert "block post" in only_error(check_edited(tmp_path, "modbus-bench", PANEL, assumed)).message
