"""What an instrument asks of its operator. Each kind words its own steps, beside the logic that they work."""

from typing import NamedTuple

from controller.interlocking.events import Act
from controller.layout.model import Role


class Step(NamedTuple):
    """`text` is a clause. {far} and {n} are filled in as in a rule, and {train} is the train coming."""

    text: str
    needs: Act | None = None  # while the rules refuse this, they are shown in place of the step
    rings: bool = False
    is_wait: bool = False
    verb: str = ""  # where no control does it

    def after(self, condition: str) -> "Step":
        return self._replace(text=f"{condition}, {self.text}")

    def once_in(self) -> "Step":
        return self.after("when you have seen {train} in complete")._replace(needs=Act.ARRIVED)


def give(verb: str, needs: Act | None = None) -> Step:
    return Step(f"give `{verb} {{n}}`", needs, verb=verb)


def wait(text: str, needs: Act | None = None) -> Step:
    return Step(f"wait {text}", needs, is_wait=True)


def ring(role: Role, code: str | None) -> Step:
    """A club's own table may have no code for the role."""
    meaning, verb = _ROLES[role]
    return Step(f"ring {code} ({meaning})", rings=True) if code else give(verb)


_ROLES = {
    Role.OFFER: ("Is Line Clear", "offer"),
    Role.ENTERING: ("Train Entering Section", "departed"),
    Role.OUT: ("Train Out Of Section", "arrived"),
    Role.CANCEL: ("Cancel", "cancel"),
}
LEVER_OFF = Step("when the train is ready, reverse the lever", Act.SIGNAL_OFF)
LEVER_BACK = Step("put the lever back")
