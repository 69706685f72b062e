"""Every testable condition of the rule book, and what holds the product to it.

A row is enforced by the interlocking, checked in the line file, kept in the register, or left to a person.
"""

from typing import NamedTuple


class Enforced(NamedTuple):
    rule: str
    condition: str
    files: str  # scenarios in which the same act is both refused and allowed
    cited: str = ""  # the number that the refusal gives, where it is not the row's own

    @property
    def citations(self):
        return (self.cited or self.rule).split(", ")


class Checked(NamedTuple):
    rule: str
    condition: str
    example: str  # a line in config/ that passes
    slip: tuple[str, str]  # what, replaced by what, makes `check` refuse it
    cited: str = ""


class Recorded(NamedTuple):
    rule: str
    condition: str
    test: str  # in test_records.py


class ByHand(NamedTuple):
    rule: str
    condition: str
    aid: str  # what the product prompts for or records


# `paper-arrived` means the train going out only when there is one, so no scenario can meet this rule.
BEYOND_VERBS = "a_train_is_out_from_us"

E = Enforced
ENFORCED = [
    E("GR 8.01(1)(a)", "A train leaves only on Line Clear", "gr-8.01-double"),
    E("GR 8.01(1)(a)", "One Line Clear serves one train", "18-a-line-clear-is-spent-by-any-arrival"),
    E("GR 8.01(1)(b)", "Double line: the section and overlap are clear", "gr-8.01-double"),
    E("GR 8.01(1)(c)", "Single line: no train ahead, and none opposing", "gr-8.01-single"),
    E("GR 8.02(a)", "Class A: the last train is in", "gr-8.02"),
    E("GR 8.02(b)", "Class A: signals are back at ON", "gr-8.02"),
    E("GR 8.02(c)", "Class A: clear as far as the Starter", "gr-8.02"),
    E("GR 8.02(d)", "Class A: points are set and locked", "gr-8.02"),
    E("GR 8.03(1)(a)", "Class B double: the last train is wholly inside", "gr-8.03-double"),
    E("GR 8.03(1)(b)", "Class B double: signals are back at ON", "gr-8.03-double"),
    E("GR 8.03(1)(c)(i)", "Class B double, two-aspect: clear to the Home", "gr-8.03-two-aspect"),
    E("GR 8.03(1)(c)(ii)", "Class B double, other signalling: clear to board or points", "gr-8.03-mlq"),
    E("GR 8.03(2)(a)", "Class B single: the last train is in", "gr-8.03-single"),
    E("GR 8.03(2)(b)", "Class B single: signals are back at ON", "gr-8.03-single"),
    E("GR 8.03(2)(c)(i)", "Class B single, two-aspect: the overlap is clear", "gr-8.03-single"),
    E("GR 8.03(2)(c)(ii)", "Class B single, other signalling: the overlap is clear", "gr-8.03-single"),
    E("SR 8.03(i)", "The signal is seen at ON, here by its repeater", "gr-8.03-double", "GR 8.03(1)(b)"),
    E("SR 8.03(ii)(a)", "Reception signals are at ON", "gr-8.03-double", "GR 8.03(1)(b)"),
    E(
        "SR 8.03(iii)",
        "In fog the station in rear first agrees to a caution order",
        "sr-8.03-fog sr-8.03-fog-on-paper",
    ),
    E(
        "SR 8.03(iv)(a)",
        "No loop: the section beyond is kept for the train",
        "sr-8.03-no-crossing sr-8.03-out-and-back sr-8.03-two-without-loops",
    ),
    E("SR 8.03(iv) Note 1", "No loop: only engineers' trains towards a line block", "sr-8.03-section-beyond"),
    E(
        "SR 8.03(iv)(b)",
        "No loop: only a trolley follows before the train has gone on",
        "sr-8.03-no-crossing",
    ),
    E("SR 8.03(iv)(b)", "No loop: the station's one line is known to be clear", "sr-8.03-only-line"),
    E(
        "GR 8.04(a)",
        "Class C: the last train is 400 m past, and no shunt is there",
        "gr-8.04-double gr-8.04-shunt-beyond",
    ),
    E("GR 8.04(b)", "Class C: its signals are back at ON", "gr-8.04-double gr-8.04-paper"),
    E(
        "GR 8.04 proviso",
        "Class C single: nothing comes the other way",
        "gr-8.04-single gr-8.04-single-beyond",
    ),
    E(
        "GR 8.05(1)",
        "Class A double: no shunt on the train's line after Line Clear",
        "gr-8.05-class-a gr-8.05-class-a-mixed",
    ),
    E("GR 8.05(2)", "Class B double: after Line Clear, only inside and behind signals", "gr-8.05-class-b"),
    E("GR 8.05(3)", "Double: no shunt towards a signalled route", "gr-8.05-class-b gr-8.05-towards-points"),
    E("GR 8.06(1)", "Nothing in rear after Line Clear", "gr-8.06-rear"),
    E("GR 8.06(2)", "The rear is clear and blocked back first", "gr-8.06-rear"),
    E("GR 8.06(3)", "The advance is clear and blocked forward first", "gr-8.06-advance"),
    E(
        "GR 8.06(3) proviso",
        "Behind a train only by special instruction",
        "gr-8.06-behind-train",
        "GR 8.06(3)",
    ),
    E("GR 8.07", "Class A single: no shunt on the train's line after Line Clear", "gr-8.07"),
    E("GR 8.08(a)-(c)", "Class A single: Line Clear, a block, or a train to follow", "gr-8.08", "GR 8.08"),
    E("GR 8.08(d)", "Class A single: the shunter has distinct orders", "gr-8.08"),
    E("GR 8.09", "In the face of a train only with a limit and an instruction", "gr-8.09 gr-8.09-instructed"),
    E("GR 8.10(1)", "Station section shunts go behind signals at ON", "gr-8.10 gr-8.10-limit"),
    E("GR 8.10(2)", "Single: no shunt towards a signalled route", "gr-8.10"),
    E("SR 8.10", "In fog, Line Clear stops all shunting", "gr-8.10 gr-8.09-instructed"),
    E("GR 8.11(a)", "To the Outer: someone in charge, signals ON, nothing coming", "gr-8.11"),
    E("GR 8.11(b)", "Or, by instruction, the train stands at the Outer", "gr-8.11 gr-8.11-train-at-outer"),
    E("SR 8.11(i)", "But not in fog or at night", "gr-8.11-train-at-outer"),
    E("GR 8.12", "To the First Stop Signal: someone in charge, nothing coming", "gr-8.12"),
    E("GR 8.13", "Beyond it only when blocked back", "gr-8.13"),
    E("GR 8.14", "Blocks are asked, agreed and lifted in order", "gr-8.14 gr-8.14-axle-counter"),
    E("SR 8.14", "Form T/806 comes back and is cancelled", "gr-8.14"),
    E("SR 8.15, single line 1", "Inside: one T/806, and the key stays locked", "sr-8.15-single", "SR 8.14"),
    E(
        "SR 8.15, single line 2",
        "To the First Stop Signal: T/806, number and key",
        "sr-8.15-single",
        "SR 8.15",
    ),
    E("SR 8.15, single line 3 and Note 4", "Further: worked as a train", "bwm-5.3", "GR 8.01(1)(a), BWM 5.3"),
    E(
        "SR 8.15, double line",
        "Into a section: T/806, block and key",
        "sr-8.15-double",
        "SR 8.15, GR 8.06(3)",
    ),
    E(
        "SR 8.15 Note 1",
        "The Last Stop Signal is not cleared for a shunt",
        "sr-8.15-double sr-8.15-class-a",
        "SR 8.15",
    ),
    E("SR 8.15 Note 3", "No shunt towards an accepted train", "gr-8.09 gr-8.09-instructed"),
    E("SR 8.15 last Note", "A shunt behind a train has its T/806", "gr-8.06-behind-train", "GR 8.06(3)"),
    E("BWM 5.1(a)", "An offer may be refused", "bwm-5.1-double", "no-offer"),
    E("BWM 5.1(b)", "A refused train is offered afresh", "bwm-5.1-double bwm-5.1-single bwm-5.1-paper"),
    E("BWM 5.1(d)", "The end that refused reports the obstruction removed", "bwm-5.1-double"),
    E("BWM 5.1 Note", "The shunt key out withholds Line Clear", "bwm-5.1-double"),
    E("BWM 5.2(a)", "Danger after Line Clear puts the signal back at once", "bwm-5.2", "BWM 5.2(c)"),
    E("BWM 5.2(b)", "A train that was stopped needs its Line Clear cancelled", "bwm-5.2 bwm-5.2-void"),
    E("BWM 5.2(c)", "No train either way until the danger is removed", "bwm-5.2"),
    E("BWM 5.3", "Out and back closes as a proved push-back", "bwm-5.3"),
    E("BWM 5.4(a)", "The sender asks to cancel, with its reason", "bwm-5.4"),
    E(
        "Class A practice",
        "No Line Clear from both sides, or shunt after it",
        "gr-8.07",
        "GR 8.02(c), GR 8.07",
    ),
]

_IN_FACE = '"starter"]\nspecial_instructions = ["shunt-in-face-of-train"]'
CHECKED = [
    Checked("GR 8.01(2)(a)", "Two-aspect overlap: 400 m", "single-line", ("= 400", "= 399")),
    Checked("GR 8.01(2)(b)", "Other overlaps: 180 m", "class-b-mlq", ("= 180", "= 179")),
    Checked("GR 8.04(a)", "Class C overlap: 400 m", "class-c-double", ("= 400", "= 399")),
    Checked(
        "SR 8.09",
        "Shunting in the face of a train is written down, and has a limit",
        "single-line",
        ('"starter", "advanced-starter"]', _IN_FACE),
        "GR 8.09",
    ),
    Checked("GR 1.03", "Class D bounds no section", "six-stations", ('["DEO", "FAT"]', '["DEO", "ERA"]')),
    Checked("GR 3.27", "Least signals, multiple-aspect", "double-line", ('"distant", ', "")),
    Checked("GR 3.29", "Least signals, two-aspect", "class-a-single", ('"warner", ', "")),
    Checked(
        "GR 3.32(1)", "The shunting limit's distance", "single-line", ("= 180", "= 179"), "GR 8.01(2)(b)"
    ),
    Checked("GR 3.32(2)", "Where a BSLB may stand", "single-line", ("= 180", '= 180\nboards = ["bslb"]')),
]

RECORDED = [
    Recorded("BWM 5.1(c)", "Both ends enter a refusal and its reason", "test_a_refusal_is_red_at_both_ends"),
    Recorded("BWM 5.1(d)", "Both ends enter its removal", "test_a_refusal_is_red_at_both_ends"),
    Recorded("BWM 5.3", "Both ends enter why a move goes out", "test_an_outing_has_its_reason_and_counter"),
    Recorded("GR 8.15", "The driver has written authority", "test_an_order_outside_carries_a_private_number"),
]

BY_HAND = [
    ByHand(
        "GR 8.03 Note",
        "A train from the other side may run straight in where both overlaps fit",
        "Nothing: Home signals and routes are inputs. Each end's overlap is proved for its own Line Clear.",
    ),
    ByHand(
        "SR 8.03(ii)(a)",
        "The signals are lit, or their defect is being dealt with",
        "Wire a lamp proving contact into the `home_on` list. `danger` and `suspend` record a reason.",
    ),
    ByHand(
        "SR 8.03(ii)(b)",
        "A cabinman with the repeaters gives his assurance first",
        "His slide can be a contact in the `home_on` list. `--by` records who accepted.",
    ),
    ByHand(
        "SR 8.03(iii)",
        "Fog signals are placed, and the driver is handed the caution order",
        "`caution` and `agree` are entered in red. Line Clear waits for them, on paper too. The order can be printed.",
    ),
    ByHand(
        "SR 8.03(iv) Note 2",
        "The block ahead may be lifted for a test while the train stands",
        "No block needs lifting: the opposing Line Clear is refused while the train stands. "
        "`suspend` and `reset` enter a test in red at both ends.",
    ),
    ByHand(
        "SR 8.09",
        "Shunting in the face of a train keeps the precautions of GR 5.20, behind a warning board",
        "`check` warns of an end with `shunt-in-face-of-train` and no `shunting-warning` board.",
    ),
    ByHand(
        "SR 8.11(i)",
        "The Station Master really sees the train at a stand",
        "`--train-at-stand` is that statement; the order is refused without it.",
    ),
    ByHand(
        "SR 8.14",
        "Form T/806 lists every move",
        "`--moves` puts them on the form. An order is issued without it.",
    ),
    ByHand(
        "GR 8.15",
        "The driver carries the authority",
        "`shunt` issues a numbered T/806, and `shunt-done` records its return.",
    ),
    ByHand(
        "SR 8.15, single line 2",
        "If the key sticks, the far end takes out its own",
        "The far end records every such order with a Private Number, and its key out refuses `accept`.",
    ),
    ByHand(
        "SR 8.15 Note",
        "A move that signals cover both ways needs no T/806",
        "Nothing is recorded for it. If it fouls the overlap, the track circuit refuses Line Clear.",
    ),
    ByHand(
        "SR 8.15 Note 1",
        "The Outer and Home are not cleared for a shunt",
        "They are inputs. An order that needs them at ON is refused while `home_on` is 0.",
    ),
    ByHand(
        "SR 8.15 Note 2",
        "Undetected facing points are clamped and padlocked",
        "`--moves` puts the instruction on the T/806, and `--in-charge` names who sees to it.",
    ),
    ByHand(
        "BWM 5.3",
        "The driver of a move out and back signs for a written authority to go and return",
        "`signal-off` prints it, with a place to sign. Nothing checks that it was signed.",
    ),
]
