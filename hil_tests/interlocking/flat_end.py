"""An end's state in which a test names a field without its group."""

from enum import Enum

from controller.interlocking.state import EndState, Restriction

GROUPS = ("restrictions", "waits", "forms", "tracks")
_USUAL = EndState()
_GROUP_OF = {name: group for group in GROUPS for name in getattr(_USUAL, group)._fields}
_FLAGS = {
    "danger": ("ours", Restriction.DANGER),
    "refusal": ("ours", Restriction.REFUSAL),
    "far_danger": ("theirs", Restriction.DANGER),
    "far_refusal": ("theirs", Restriction.REFUSAL),
}
_NAMES = {*EndState._fields, *_GROUP_OF, *_FLAGS} - {*GROUPS, "ours", "theirs"}


class FlatEnd(EndState):
    def __getattr__(self, name):
        if name not in _NAMES:
            raise AttributeError(name)
        return getattr(getattr(self, _GROUP_OF.get(name, "restrictions")), name)

    def but(self, **fields):
        end = self
        for name, value in fields.items():
            if name in _FLAGS:
                name, flag = _FLAGS[name]
                others = getattr(end.restrictions, name) & ~flag
                value = others | flag if value else others
            elif isinstance(usual := getattr(end, name), Enum) and name != "order":
                value = type(usual)(value)  # the core compares these by identity
            if group := _GROUP_OF.get(name):
                name, value = group, getattr(end, group)._replace(**{name: value})
            end = end._replace(**{name: value})
        return end

    def changes_since(self, before):
        return {name: getattr(self, name) for name in _NAMES if getattr(self, name) != getattr(before, name)}
