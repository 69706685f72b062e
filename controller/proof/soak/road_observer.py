"""Judges a station's Homes, Starters, Distants and points by where the trains and shunts really are."""

from math import inf

from controller.interlocking.notices import What
from controller.layout.model import StationClass
from controller.proof.soak import claims
from controller.proof.soak.ground import Ground
from controller.proof.soak.roads import Roads, Sighting, throat
from controller.proof.soak.world import World, broken


class RoadObserver:
    def __init__(self, world: World, roads: Roads) -> None:
        self._world = world
        self._roads = roads
        self._signals: set[tuple[Ground, str]] = set()  # those that are off

    def watch(self) -> None:
        """After any change of the station's relays."""
        roads, before = self._roads, self._signals
        self._world.clock.soon(
            self._watch_the_calls
        )  # a simulated station is shown its contacts one by one as it starts
        self._signals = {
            (ground, name)
            for ground in roads.grounds
            for name, is_up in ground.port.commanded.items()
            if is_up and name.endswith("_off")
        }
        for ground in roads.grounds:
            if (seen := roads.homes.get(ground)) and (ground, "home_off") in before - self._signals:
                seen.until = self._world.clock.now + self._world.release_s
            if not (ground.signal_off or roads.driver_at_starter(ground)):
                ground.may_pass_until = -inf  # that Starter was for no train
        for ground in roads.grounds:
            cleared = {name for each, name in self._signals - before if each is ground}
            if "home_off" in cleared:
                self._home_cleared(ground)
            for road in (road for road in ground.end.roads if f"{road}_starter_off" in cleared):
                self._starter_cleared(ground, road)
            if (ground, "distant_off") in self._signals:
                self._judge_distant(ground, is_new="distant_off" in cleared)

    def _watch_the_calls(self) -> None:
        for ground, points in self._roads.points.items():
            if ground is points.motor and points.hear_the_call():
                self._world.movements["points moved"] += 1
                self._expect(claims.POINTS, ground, "called its points", self._over_the_points(ground))

    def entered_in_register(self, ground: Ground, event: str) -> None:
        roads = self._roads
        if event in (What.SHUNTING_ORDER_ASKED, What.PAPER_LINE_CLEAR_TICKET_ISSUED):
            self._expect(claims.ONE_MOVEMENT, ground, f"entered `{event}`", self._driver_near(ground))
        elif event == What.LINE_CLEAR_GIVEN and ground.site.station_class is StationClass.A:
            lie = roads.points[ground].lie
            lack = "" if lie and roads.tracks[lie].holds else "no clear road set"
            self._expect(claims.CONDITIONS, ground, "gave Line Clear", lack)

    def train_is_past_the_home(self, ground: Ground) -> None:
        if ground.port.commanded["home_off"]:
            self._expect(claims.ONE_MOVEMENT, ground, "has its Home off", "a train past it")

    def _home_cleared(self, ground: Ground) -> None:
        roads, did = self._roads, "cleared its Home"
        road, last = roads.points[ground].lie, roads.driver_at_home(ground)
        roads.homes[ground] = Sighting(road)
        self._expect(
            claims.POINTS, ground, did, "" if roads.points[ground].are_at_rest else "its points moving"
        )
        is_taken = not roads.tracks[road].holds or roads.is_awaited(road)
        self._expect(claims.ONE_MOVEMENT, ground, did, f"another movement on {road}" * is_taken)
        self._expect(
            claims.ONE_MOVEMENT, ground, did, self._over_the_points(ground) or self._shunt(roads.near(ground))
        )
        for far in (
            each for each in roads.grounds if each not in roads.near(ground) and road in each.end.roads
        ):
            if ground.site.single or far.site.single or roads.points[far].lie == road:
                has_driver = "a train that may come in at the far end" * bool(roads.driver_at_home(far))
                self._expect(
                    claims.ONE_MOVEMENT, ground, did, self._vehicle([far]) or self._shunt([far]) or has_driver
                )
        roads.homes[ground].train = last.train if last else None

    def _starter_cleared(self, ground: Ground, road: str) -> None:
        roads, did = self._roads, f"cleared its Starter from {road}"
        roads.starters.pop(ground, None)
        self._expect(claims.POINTS, ground, did, "" if roads.lies_for(ground, road) else "its points wrong")
        # The train may be on the arrival track already, if the section has only now allowed the signal.
        found = self._driver_near(ground) or self._shunt(roads.near(ground))
        self._expect(
            claims.ONE_MOVEMENT, ground, did, found or self._vehicle(roads.near(ground), but="arrival_clear")
        )
        roads.starters[ground] = road

    def _judge_distant(self, ground: Ground, *, is_new: bool) -> None:
        self._world.movements["Distants off"] += is_new
        starter = f"{self._roads.points[ground].lie}_starter_off"
        leads_on = any((each, starter) in self._signals for each in self._roads.grounds if each is not ground)
        if not (leads_on and (ground, "home_off") in self._signals):
            raise broken(claims.DISTANT, ground, "has its Distant off with a signal beyond it at ON")

    def _over_the_points(self, ground: Ground) -> str:
        return self._vehicle(self._roads.near(ground)) or self._driver_near(ground)

    def _vehicle(self, grounds: list[Ground], but: str = "") -> str:
        tracks = (track for each in grounds for track in throat(each) if track.name != but)
        return "a vehicle on the throat" * any(not (track.holds or track.is_stuck) for track in tracks)

    def _shunt(self, grounds: list[Ground]) -> str:
        return "a shunting order open" * any(each.order and not each.section.lost for each in grounds)

    def _driver_near(self, ground: Ground) -> str:
        roads = self._roads
        may_pass = any(
            roads.driver_at_home(each) or roads.driver_at_starter(each) for each in roads.near(ground)
        )
        return "a driver who may still pass a signal" * may_pass

    def _expect(self, check: str, ground: Ground, did: str, found: str) -> None:
        if found and self._world.clock.now > max(ground.reads_late_until, self._roads.forgetful_until):
            raise broken(check, ground, f"{did} with {found}")
