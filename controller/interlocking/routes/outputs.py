"""The station's signals and points. A Home is off only when both the live state and the one on disk say so."""

from collections.abc import Sequence

from controller.interlocking.routes.state import Plan, Route, Throat, View


def relays(
    plans: Sequence[Plan],
    live: Sequence[Throat],
    durable: Sequence[Throat],
    views: Sequence[View],
    signalled: Sequence[bool],
) -> list[dict[str, bool]]:
    """For each end. `signalled` is whether each section allows its Last Stop Signal to be off."""
    leaving = [
        throat.road if is_off and throat.route is Route.STARTER_SET else ""
        for throat, is_off in zip(live, signalled, strict=True)
    ]
    leads_on = [road for road, view in zip(leaving, views, strict=True) if not view.starter_may_be_on]
    levels = []
    for plan, throat, stored, view, leaves_from in zip(plans, live, durable, views, leaving, strict=True):
        is_off = throat.route is stored.route is Route.HOME_OFF and throat.road == stored.road
        levels.append(
            {
                "lss_off": bool(leaves_from),
                "home_off": is_off,
                "distant_off": is_off and not view.home_may_be_on and throat.road in leads_on,
            }
            | {f"{road}_starter_off": road == leaves_from for road in plan.roads}
            | {f"{road}_call": road == throat.called for road in plan.roads}
        )
    return levels
