import pytest

BOTH_WAYS = pytest.mark.parametrize(("x", "y"), [("ALP", "BEL"), ("BEL", "ALP")])
ATTENDED = ('"axle-counter"', '"sge"')
READY = "ALP offer IBP --train 1; BEL accept IBP; expect IBP BEL lss_off 1"


@pytest.fixture
def post(line):
    return line("block-post", ATTENDED)


@BOTH_WAYS
def test_two_trains_follow_each_other_through(post, x, y):
    post.run(f"{x} offer IBP --train 1 --kind material; {y} accept IBP; {x} signal-off IBP; depart {x} IBP")
    post.run(f"expect IBP {y} lss_off 1; pass IBP {x} {y}; expect {x} IBP going closed")
    post.run(f"{x} offer IBP --train 2; {x} signal-off IBP; depart {x} IBP; expect IBP {y} lss_off 0")
    post.run(
        f"arrive {y} IBP; {y} arrived IBP; {y} accept IBP; pass IBP {x} {y}; arrive {y} IBP; {y} arrived IBP"
    )
    post.run(f"expect IBP {y} going closed; expect IBP {x} coming closed")
    offers = [(e["train"], e.get("details")) for e in post.entries(y) if e["event"] == "offer received"]
    assert offers == [("1", {"kind": "material"}), ("2", None)]
    assert {entry["by"] for entry in post.entries("IBP") if "by" in entry} == {"block post"}


def test_the_example_passes_a_train_each_way_at_once(line):
    line("block-post").run(
        f"""{READY}; BEL offer IBP; ALP signal-off IBP; BEL signal-off IBP; depart ALP IBP; depart BEL IBP
        expect IBP ALP lss_off 1; pass IBP BEL ALP; pass IBP ALP BEL; arrive ALP IBP; arrive BEL IBP; BEL arrived IBP
        expect IBP ALP going closed; expect IBP BEL going closed"""
    )


def test_a_signal_put_back_waits_for_a_person_even_over_a_restart(post):
    post.run(f"{READY}; link IBP BEL down; link IBP BEL up; wait 130s; expect IBP BEL lss_off 0")
    post.run(
        "power IBP off; power IBP on; wait 5s; expect IBP BEL going line-clear; expect IBP BEL lss_off 0"
    )
    post.run("IBP signal-off BEL; expect IBP BEL lss_off 1; IBP signal-on BEL; expect IBP BEL lss_off 0")


def test_a_cancellation_in_rear_withdraws_the_onward_offer(post):
    post.run("ALP offer IBP; expect BEL IBP coming offered; ALP cancel IBP --reason x")
    post.run("expect BEL IBP coming closed; wait 120s; expect ALP IBP going closed")


def test_a_cancellation_in_rear_gives_up_the_onward_line_clear(post):
    post.run(f"{READY}; ALP cancel IBP --reason x; expect IBP BEL lss_off 0; BEL agree IBP; wait 120s")
    post.run(f"expect IBP BEL going closed; {READY}")


def test_a_train_that_enters_in_spite_of_a_cancellation_is_sent_on(post):
    post.run("ALP offer IBP; ALP signal-off IBP; ALP cancel IBP --reason x; depart ALP IBP")
    post.run("BEL accept IBP; expect IBP BEL lss_off 1")


def test_it_offers_afresh_after_a_refusal_but_not_after_a_persons_cancel(post):
    post.run("ALP offer IBP; BEL refuse IBP --reason x; expect IBP BEL going closed; BEL danger-removed IBP")
    post.run("expect IBP BEL going offered; IBP cancel BEL --reason x; expect IBP BEL going closed")
    post.run("IBP offer BEL; BEL accept IBP; expect IBP BEL lss_off 1")


def test_it_agrees_to_no_reset_and_works_again_after_one(post):
    post.run(f"{READY}; ALP suspend IBP --reason x; wait 125s; ALP reset IBP --reason x; wait 10s")
    post.run("expect ALP IBP going suspended; IBP agree ALP; expect IBP BEL going cancelling; BEL agree IBP")
    post.run(f"wait 120s; {READY}")


def test_a_train_waiting_at_the_post_is_offered_once_the_section_ahead_is_reset(post):
    post.run("ALP offer IBP; BEL suspend IBP --reason x; BEL reset IBP --reason x; IBP agree BEL")
    post.step("expect BEL IBP coming offered")


def test_it_agrees_to_a_push_back_on_a_single_line(line):
    bench = line("class-c-single", ('class = "C"', 'class = "C"\nworked_from = "ALP"'))
    bench.run(
        "ALP offer BEL; ALP signal-off BEL; depart ALP BEL; expect CHA BEL coming offered; arrive ALP BEL"
    )
    bench.run("ALP pushed-back BEL; expect ALP BEL going closed; expect CHA BEL coming closed")
