"""Reads the card of advice as a newcomer would. It knows English, and nothing of any instrument."""

import re
import shlex

_PLATES = {"Train Going To": "going", "Train Coming From": "coming", "Line Closed": "closed"}
_CLAUSES = {
    r"ring ([\d-]+)(?: \(.*\)|, to repeat the code that you heard)": "ring",
    r"hold (.+)": "hold",
    r"let go of (.+)": "let_go",
    r"turn the handle to (.+)": "turn",
    r"reverse (?:the )?(.+)": "reverse",
    r"put (?:the )?(.+) back": "restore",
    r"put the (.+?) in(?:, so .*)?": "put_in",
    r"press ([^,]+)(?:, which .*)?": "press",
    r"give (.+)": "give",
    r"wait (.+)": "wait",
}


def actions(lines, heading):
    """What the line with that heading says to do, each as an action and its object. Any other wording is an error."""
    for line in lines:
        if line.startswith(f"{heading}: "):
            sentence = re.sub(
                r"^(?:when|since|before|to receive) [^,]*, ",
                "",
                line.removeprefix(f"{heading}: ").removesuffix("."),
            )
            return [_action(clause) for clause in sentence.split(", then ")]
    return []


def _action(clause):
    for pattern, action in _CLAUSES.items():
        if found := re.fullmatch(pattern, clause):
            return action, found[1]
    raise AssertionError(f"The card cannot be followed: {clause}")


def next_actions(lines, aim=None):
    """`aim` is the heading of a choice that the operator wants. It comes before sending a train away."""
    due = actions(lines, "Next")
    if aim and (not due or any(line.startswith("Next: when the train is ready") for line in lines)):
        due = actions(lines, aim)
    return [each for each in due if each[0] != "wait"]


def words_for(action, what, n, face):
    """The verb that works whichever control bears the card's words."""
    if action in ("ring", "turn", "give", "let_go", "hold"):
        return {
            "ring": f"tap {n} {what}",
            "turn": f"turn {n} handle {_PLATES.get(what, shlex.quote(what.replace(' ', '-')))}",
            "give": what.strip("`") + " --reason told" * ("cancel" in what),
            "let_go": f"release {n}",
            "hold": f"hold {n} {' '.join(face['cooperation']['buttons']) or 'plunger'} --quiet",
        }[action]
    control = next(each for each in face["controls"] if what in each["label"])
    if control["kind"] == "button":
        return f"press {n} {control['with'] or ''} {control['name']}"
    return f"turn {n} {control['name']} {control['positions'][action != 'restore']}"
