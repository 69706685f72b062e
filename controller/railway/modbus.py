"""Serves the boards with pymodbus. It knows nothing of trains."""

import os
import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerType
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.server import ModbusTcpServer
from pymodbus.server.requesthandler import ServerRequestHandler

from controller.railway.board import WRITE_REGISTERS, BoardRefusal, VirtualBoard
from firmware_bridge import clock
from firmware_bridge.devices.modbus.plan import WRITE_COIL, WRITE_COILS, WRITE_REGISTER
from firmware_bridge.urls import TcpAddress

MOST_CLIENTS = 32  # of one port
_HEADER = struct.Struct(">HHH")  # transaction, protocol, and the length of what follows
_LENGTHS = range(2, 255)
_READS, _WRITES = (1, 2, 3, 4), (WRITE_COIL, WRITE_REGISTER, WRITE_COILS, WRITE_REGISTERS)
_READ_BYTES = 5
_ANY_UNIT = (0, 255)
_MOST_UNSENT = 65536  # bytes


class CannotListen(Exception):
    """The text gives the cause and the remedy."""

    def __init__(self, what: str, address: TcpAddress, error: OSError) -> None:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        super().__init__(
            f"{what} cannot be served at {address}: {cause}. Stop whatever has that port, "
            "or write a twin on other ports with --twin FILE --port N."
        )


class _WriteWord(ModbusPDU):
    """A single write with its value as it was sent: pymodbus's own would lose the length of a pulse."""

    @classmethod
    def x_calculateRtuFrameSize(cls, data: bytes) -> int:
        return 8

    def x_encode(self) -> bytes:
        return struct.pack(">HH", self.address, *self.registers)

    def x_decode(self, data: bytes) -> None:
        self.address, *self.registers = struct.unpack(">HH", data)

    async def datastore_update(self, context: Any, device_id: int) -> ModbusPDU:
        refusal = await context.async_setValues(device_id, self.function_code, self.address, self.registers)
        return ExceptionResponse(self.function_code, refusal) if refusal else self


class _WriteCoilWord(_WriteWord):
    function_code = WRITE_COIL


class _WriteRegisterWord(_WriteWord):
    function_code = WRITE_REGISTER


class _Requests(DecodePDU):
    """pymodbus would answer diagnostics and file records by itself, and overlook the tail of a read."""

    def __init__(self) -> None:
        super().__init__(is_server=True)
        self.register(_WriteCoilWord)
        self.register(_WriteRegisterWord)

    def decode(self, frame: bytes) -> ModbusPDU:
        if frame[0] in _WRITES or (frame[0] in _READS and len(frame) == _READ_BYTES):
            return super().decode(frame)
        raise ModbusIOException(function_code=frame[0])


class _Units:
    """Stands in for pymodbus's datastore."""

    def __init__(
        self, boards: Mapping[int, VirtualBoard], written: Callable[[], None], complain: Callable[[str], None]
    ) -> None:
        self.last_cause = ""  # of the exception that is about to be sent
        self._boards, self._written = boards, written
        self.complain = complain

    async def async_getValues(
        self, unit: int, function: int, address: int, count: int
    ) -> list[int] | ExcCodes:
        try:
            return self._board(unit).read(function, address, count, clock.now())
        except BoardRefusal as refusal:
            return self._refused(refusal)

    async def async_setValues(
        self, unit: int, function: int, address: int, values: Sequence[int]
    ) -> ExcCodes | None:
        try:
            if self._board(unit).write(function, address, values, clock.now()):
                self._written()
        except BoardRefusal as refusal:
            return self._refused(refusal)
        return None

    def _board(self, unit: int) -> VirtualBoard:
        if unit in _ANY_UNIT and len(self._boards) == 1:
            return next(iter(self._boards.values()))
        if unit not in self._boards:
            units = ", ".join(map(str, self._boards))
            raise BoardRefusal(ExcCodes.GATEWAY_NO_RESPONSE, f"it has no unit {unit}, only {units}")
        return self._boards[unit]

    def _refused(self, refusal: BoardRefusal) -> ExcCodes:
        self.last_cause = str(refusal)
        return ExcCodes(refusal.code)


class _ModbusClient(ServerRequestHandler):
    """pymodbus drops a frame with a bad header in silence, and takes the rest of it for the next."""

    def callback_connected(self) -> None:
        super().callback_connected()
        if len(self.server.active_connections) > MOST_CLIENTS:
            self._hang_up(f"it has {MOST_CLIENTS} clients already")

    def callback_data(self, data: bytes, addr: tuple[Any, ...] | None = None) -> int:
        if self.server.is_rtu:
            return super().callback_data(data, addr)
        used = 0
        while len(data) - used >= _HEADER.size:
            _, protocol, length = _HEADER.unpack_from(data, used)
            if protocol or length not in _LENGTHS:
                self._hang_up("a request is not Modbus TCP, or is over 260 bytes")
                return len(data)
            if (end := used + _HEADER.size + length) > len(data):
                break
            super().callback_data(data[used:end], addr)
            used = end
        return used

    def server_send(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None) -> None:
        if pdu.isError():
            units, function = self.server.units, pdu.function_code & 0x7F
            cause, units.last_cause = units.last_cause or "the request is malformed or too large", ""
            if function not in (*_READS, *_WRITES):
                cause = "it has only functions 1 to 6, 15 and 16"
            units.complain(f"has refused function {function}: {cause}")
        transport: Any = self.transport
        if transport and transport.get_write_buffer_size() > _MOST_UNSENT:
            self._hang_up("it reads no answers")
        elif transport:
            self.pdu_send(pdu, addr)

    def _hang_up(self, cause: str) -> None:
        self.server.units.complain(f"has hung up on a client: {cause}")
        transport: Any = self.transport
        self.close()
        transport.abort()


class BoardServer(ModbusTcpServer):
    """The boards at one address, by unit. `written` is called after a write that moves an output, before its answer."""

    def __init__(
        self,
        address: TcpAddress,
        boards: Mapping[int, VirtualBoard],
        written: Callable[[], None],
        complain: Callable[[str], None],
        *,
        is_rtu: bool,
    ) -> None:
        super().__init__(
            [],
            framer=FramerType.RTU if is_rtu else FramerType.SOCKET,
            address=(address.host, address.port),
        )
        self.decoder = _Requests()
        self.is_rtu = is_rtu
        self.units = self.context = _Units(boards, written, complain)  # type: ignore[assignment]

    async def start(self) -> int:
        """Returns the port. Raises OSError, which pymodbus's `listen` would only log."""
        self.is_listener = True
        self.transport = listener = await self.call_create()
        return int(listener.sockets[0].getsockname()[1])

    def callback_new_connection(self) -> ServerRequestHandler:
        return _ModbusClient(self, None, None, None)  # type: ignore[no-untyped-call]
