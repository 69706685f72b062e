"""The operators' moves: every verb at every moment, except those in which they are believed."""

from controller.interlocking.events import Act, Command, Outlook
from controller.interlocking.state import Kind, Zone
from controller.layout.model import Detectors
from controller.proof.search.nodes import fresh_ticket
from controller.proof.search.scene import Moves, Scene
from controller.proof.search.turn import Turn
from controller.proof.search.world import Move, Spot, World

_SENDERS = {Act.OFFER, Act.BLOCK_FORWARD, Act.PAPER_TAKE}
_RECEIVERS = {Act.BLOCK_BACK, Act.CAUTION, Act.PAPER_GIVE}
_ACCOUNT_FOR_A_TRAIN = {Act.ARRIVED, Act.PUSHED_BACK, Act.RESET, Act.AGREE_RESET, Act.PAPER_IN, Act.PAPER_OUT}
_WAIT_FOR_NO_DISK = {Act.SIGNAL_ON, Act.CANCEL, Act.DANGER, Act.SUSPEND}


def repertoire(scene: Scene, port: int) -> list[Command]:
    commands = []
    for act in scene.profile.acts:
        # The word "departed" is given as the train goes, so it is one of the train's moves.
        if act is Act.DEPARTED or not _suits(scene, port, act in _SENDERS, act in _RECEIVERS):
            continue
        command = Command(act, fresh_ticket(port, act))
        if act is Act.SHUNT:
            commands += _orders(scene, port, command)
        else:
            commands.append(command)
        if act is Act.OFFER and scene.profile.weather and scene.ports[port].site.single:
            commands.append(command._replace(kind=Kind.BEYOND_FSS))
    return commands


def _suits(scene: Scene, port: int, for_sender: bool, for_receiver: bool) -> bool:
    return (scene.sends(port) or not for_sender) and (scene.receives(port) or not for_receiver)


def _orders(scene: Scene, port: int, command: Command) -> list[Command]:
    zones = [z for z in scene.profile.zones if _suits(scene, port, z is Zone.ADVANCE, z is not Zone.ADVANCE)]
    orders = [command._replace(zone=zone, in_charge=True) for zone in zones]
    return orders + [order._replace(train_at_stand=True) for order in orders if order.zone is Zone.FSS]


def moves(scene: Scene, world: World, port: int, commands: list[Command]) -> Moves:
    place = scene.ports[port]
    node = world.nodes[place.station]
    for command in node.allowed(place.end, commands):
        # An operator waits for one verb's answer before giving the next, unless it restricts.
        is_ready = not node.unwritten or command.act in _WAIT_FOR_NO_DISK
        matters = node.after(place.end, command).node is not node or command.act is Act.SIGNAL_ON
        if is_ready and matters and _is_truthful(scene, world, port, command):
            yield Move("verb", port, command), _tell_the_staff(scene.turn(world), port, command)
    if scene.profile.weather and scene.receives(port):
        for outlook in (Outlook(False, False), Outlook(True, False), Outlook(False, True)):
            if outlook != (node.live.fog, node.live.night):
                yield Move("weather", port, outlook), scene.turn(world).apply(port, outlook)


def _is_truthful(scene: Scene, world: World, port: int, command: Command) -> bool:
    train = world.trains[port // 2]
    yard, far_yard = world.yards[port], world.yards[port ^ 1]
    match command.act:
        case Act.RESET | Act.AGREE_RESET:
            return train is None and all(y.order is None and not y.ticket for y in (yard, far_yard))
        case Act.SHUNT_DONE:
            return yard.shunt is None
        case Act.SHUNT if command.train_at_stand:
            return train is not None and train.origin != port and train.spot is Spot.SECTION
        case Act.ARRIVED | Act.PUSHED_BACK if scene.ports[port].site.detectors is Detectors.NONE:
            return yard.came_in
        case Act.PAPER_TAKE:
            return yard.phoned
        case Act.PAPER_IN | Act.PAPER_OUT:
            return train is None
    return True


def _tell_the_staff(turn: Turn, port: int, command: Command) -> Turn:
    if command.act in _ACCOUNT_FOR_A_TRAIN:
        turn.change(port, came_in=False)
    match command.act:
        case Act.SIGNAL_OFF:
            turn.change(port, asked=True)
        case Act.SIGNAL_ON:
            turn.change(port, asked=False)
        case Act.SHUNT:
            turn.change(port, before_standing_train=command.train_at_stand)
        case Act.SHUNT_DONE:
            turn.change(port, order=None, before_standing_train=False)
        case Act.PAPER_GIVE:
            turn.change(port ^ 1, phoned=True)
        case Act.PAPER_TAKE:
            turn.change(port, phoned=False, ticket=True)
        case Act.PAPER_IN:  # whatever was not used is taken back
            turn.change(port ^ 1, phoned=False, ticket=False)
        case Act.PAPER_OUT:
            turn.change(port, ticket=False)
    return turn.apply(port, command)
