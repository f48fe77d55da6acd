"""This driver sets the CAT3626's three pairs of channels through its four I2C registers.

The registers are described in Tables 6 and 7 of the datasheet. By its "Basic Operation", the
charge pump goes from 1× to 1.5× by itself, where it draws half as much again, and comes back only
at a write of the register ENABLE. Each such write starts a search for the mode, so changes avoid
it, and the periodic check makes it whenever 1× may have come within reach.
"""

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from ...driver import Driver
from ...errors import IoFault, ResetFault
from .parts import ADDRESS
from .wiring import Cat3626Wiring

_DEFINED_BITS = 0x3F
_WAKE_NS = 1_000_000  # assumed: the datasheet gives no time from EN high to the first access
_SETTLED_NS = 500_000_000  # a current that has stood this long is not a step of a fade
_MODE_SEARCH_INTERVAL_NS = 60_000_000_000  # the supply may have risen, as a charged battery does


class Register(IntEnum):
    """Each pair of channels has a current register, and ENABLE has one bit for each channel."""

    A = 0
    B = 1
    C = 2
    ENABLE = 3


_PAIRS = (Register.A, Register.B, Register.C)
_ALL = tuple(Register)


def registers_for(levels: bytes, present: bytes) -> bytes:
    """Return the register values that show `levels`. A dark pair keeps its present code."""
    pair_levels = [max(levels[2 * pair : 2 * pair + 2]) for pair in _PAIRS]
    codes = [level - 1 if level else present[pair] for pair, level in enumerate(pair_levels)]
    return bytes([*codes, sum(1 << output for output, level in enumerate(levels) if level)])


def plan_writes(present: bytes, target: bytes, trusted: bool) -> list[tuple[Register, int]]:
    """Order the writes so that no channel passes through a current that was not asked for.

    Channels are disabled first, then their currents are set, and then they are enabled.
    """
    changing = [pair for pair in _PAIRS if present[pair] != target[pair]]
    changing_channels = sum(0b11 << 2 * pair for pair in changing)
    enabled, wanted = present[Register.ENABLE], target[Register.ENABLE]
    # A lit channel may go straight from one request to the next, but not from an unknown state.
    kept = enabled & wanted if trusted else enabled & wanted & ~changing_channels
    writes = []
    if enabled & ~kept & changing_channels:
        writes.append((Register.ENABLE, kept))
        enabled = kept
    writes += [(pair, target[pair]) for pair in (changing if trusted else _PAIRS)]
    # Each write to this register restarts the charge pump's mode search.
    if enabled != wanted or not trusted:
        writes.append((Register.ENABLE, wanted))
    return writes


class _Change(NamedTuple):
    sentinels: list[Register]  # if these read as they should, there was no reset
    writes: list[tuple[Register, int]]
    target: bytes


@lru_cache(maxsize=128)  # an effect makes the same changes again and again
def _change(present: bytes, levels: bytes, trusted: bool) -> _Change:
    target = registers_for(levels, present)
    sentinels = [*_PAIRS]
    if present[Register.ENABLE]:  # which a reset clears, we assume; else only the codes can tell
        lit = [pair for pair in _PAIRS if target[Register.ENABLE] >> 2 * pair & 0b11]
        sentinels = [Register.ENABLE, *(pair for pair in lit if present[pair] == target[pair])]
    return _Change(sentinels, plan_writes(present, target, trusted), target)


class Cat3626Driver(Driver):
    """The driver reads back every write, and so notices a chip that has lost its state."""

    wiring: Cat3626Wiring

    def _open(self) -> None:
        self._port = self._own(self._board.i2c(str(self.wiring.i2c), ADDRESS))
        self._enable = self._claim_lines(enable=False).get("enable")
        self._awake_at_ns = None if self._enable and self._levels is None else 0
        self._registers: bytes | None = None
        self._searched_at_ns = self._board.now_ns()
        self._lowered: dict[Register, int] = {}  # since that search, each with its last change

    def _program(self, before: bytes | None, levels: bytes) -> float:
        if self._enable and before is None:
            self._enable.write(True)
            if self._awake_at_ns is None:
                self._awake_at_ns = self._board.now_ns() + _WAKE_NS
            if (remaining_ns := self._awake_at_ns - self._board.now_ns()) > 0:
                return remaining_ns / 1e9
        if before is None:
            present = self._read_all()
            _, writes, target = _change(present, levels, trusted=False)
        else:
            present = self._registers or self._read_expecting(before)
            sentinels, writes, target = _change(present, levels, trusted=True)
            # Looking first keeps us from enabling a channel on a code that a reset left behind.
            for register in sentinels:
                if self._read(register) != present[register]:
                    self._read_expecting(before)
        for register, value in writes:
            self._write(register, value, present)
        for register, value in dict(writes).items():
            if (found := self._read(register)) != value:
                raise IoFault(f"register {register} was set to {value:#04x} but reads {found:#04x}")
        self._registers = target
        self.verified = True
        return 0.0

    def _check(self, levels: bytes) -> None:
        self._registers = present = self._read_expecting(levels)
        self.verified = True
        if present[Register.ENABLE] and self._is_mode_search_due():
            self._write(Register.ENABLE, present[Register.ENABLE], present)

    def _shut_down(self) -> None:
        try:
            if self._awake_at_ns is not None:  # EN has no pull-down, so it alone may not last
                self._port.transfer(bytes([Register.ENABLE, 0]))
        finally:
            if self._enable:
                self._awake_at_ns = None
                self._enable.write(False)

    def _is_mode_search_due(self) -> bool:
        now_ns = self._board.now_ns()
        has_settled = any(now_ns - each >= _SETTLED_NS for each in self._lowered.values())
        return has_settled or now_ns - self._searched_at_ns >= _MODE_SEARCH_INTERVAL_NS

    def _write(self, register: Register, value: int, present: bytes) -> None:
        self._port.transfer(bytes([register, value]))
        if register is Register.ENABLE:
            self._searched_at_ns = self._board.now_ns()
            self._lowered.clear()
        elif value < present[register] or register in self._lowered:
            self._lowered[register] = self._board.now_ns()

    def _read(self, register: Register) -> int:
        return self._port.transfer(bytes([register]), read_count=1)[0] & _DEFINED_BITS

    def _read_all(self) -> bytes:
        return bytes(map(self._read, _ALL))

    def _read_expecting(self, levels: bytes) -> bytes:
        """Read all registers, and raise ResetFault unless they show `levels`."""
        found = self._read_all()
        expected = self._registers or registers_for(levels, found)
        if found != expected:
            raise ResetFault(
                f"the registers read {found.hex(' ')}, not {expected.hex(' ')}: "
                "the chip lost its state, as after a brownout",
                expected=expected.hex(" "),
                found=found.hex(" "),
            )
        return found
