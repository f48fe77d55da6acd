"""The engine is the only thing that changes the board's state, and it has one way to do that.

    with engine.transaction() as change:
        bases.set_base(change, "status", request)

A D-Bus call, a scene that begins, a timeout, a reload and a start are each such a block. The code
in it only edits a draft. When the block ends, five steps follow, with no turn of the loop between:

    validate   fit each LED that was touched to its config, and move its layers
    swap       make the draft the state
    latch      render those LEDs, and hand each of their chips its levels, once
    save       pass what differs to the store, so that an answered call outlives a crash
    signal     tell the listeners, which read the state and never change it

If the block or the first step raises, nothing has changed. Since all changes come this way, a rule
that is written in `Transaction.validate` holds for all of them. A start is no special case: it is
a reload whose state came from the store.

The frames of fades and effects change no state, so they need no transaction. The renderer draws
them when they are due. If a hold ends at the same moment, both share one latch.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ..light.who import Who
from ..loop.alarms import Alarms, now_ms
from ..loop.pending import all_of
from ..loop.signal import Signal
from . import holds
from .layout import Layout
from .led import Led
from .renderer import Renderer
from .state import BoardState
from .transaction import Transaction

Edit = Callable[[Transaction], None]


@dataclass(frozen=True)
class _AlertEnd:
    led: str

    def __call__(self, change: Transaction) -> None:
        change.touch([self.led])


@dataclass(frozen=True)
class _HoldEnd:
    hold_id: str

    def __call__(self, change: Transaction) -> None:
        if hold := change.holds.get(self.hold_id):
            holds.end_if_due(change, hold)


class Engine:
    """The engine has the state, the layout and the LEDs. Others may read them, but not write."""

    def __init__(self, state: BoardState, save: Callable[[Transaction], None]) -> None:
        self.state = state
        self.layout = Layout({}, {}, {})
        self.on_commit: Signal[[Transaction]] = Signal()
        self.on_leds: Signal[[Iterable[Led]]] = Signal()  # their properties may have changed
        self._save = save
        self._alarms: Alarms[Led | Edit] = Alarms(self._on_due)
        self._renderer = Renderer(self._alarms.set)
        self._is_busy = False
        self._waiting: deque[Edit] = deque()

    @property
    def leds(self) -> dict[str, Led]:
        return self._renderer.leds

    def leds_on(self, chip: str) -> list[Led]:
        buffer = self._renderer.buffers.get(chip)
        return [self.leds[config.name] for config in buffer.leds] if buffer else []

    @contextmanager
    def transaction(self, who: Who | None = None) -> Iterator[Transaction]:
        """Give a draft to change, and commit it unless the block raises."""
        with self._exclusively():
            change = Transaction(self.state, self.layout, now_ms(), who)
            yield change
            self._commit(change)

    def submit(self, edit: Edit) -> None:
        """Make a change now, or as soon as the one under way is over.

        This is for what a chip reports, since a quick one reports in the middle of a latch.
        """
        if self._is_busy:
            self._waiting.append(edit)
            return
        with self.transaction() as change:
            edit(change)

    def schedule(self, edit: Edit, at_ms: int | None) -> None:
        """Make a change at that time, or with None never. Call this inside a transaction."""
        self._alarms.set(edit, at_ms)

    def halt(self) -> None:
        self._alarms.cancel_all()

    @contextmanager
    def _exclusively(self) -> Iterator[None]:
        assert not self._is_busy, "transactions do not nest; use `submit`"
        self._is_busy = True
        try:
            yield
        finally:
            self._is_busy = False
            self._alarms.arm()
        while self._waiting:
            self.submit(self._waiting.popleft())

    def _commit(self, change: Transaction, due: Iterable[Led] = ()) -> None:
        change.validate()
        self._swap(change)
        latch = self._renderer.latch(self.state, change.touched, due, change.now_ms)
        change.settled = all_of(chip.settled() for chip in latch.chips)
        self._save(change)
        self.on_commit(change)
        self.on_leds(latch.leds)

    def _swap(self, change: Transaction) -> None:
        self.state.globals = change.globals
        change.stacks.swap()
        change.holds.swap()
        change.scenes.swap()
        change.readings.swap()
        if change.layout is not self.layout:
            self.layout = change.layout
            self._renderer.arrange(self.layout, change.touched, change.is_reconfigured)
        for name in change.touched:
            old, new = change.stacks.changes.get(name, (None, self.state.stacks[name]))
            if (old and old.alert) or (new and new.alert):
                self._alarms.set(_AlertEnd(name), new.alert.end_ms if new and new.alert else None)
        for hold_id in change.holds.changes:
            self._alarms.set(_HoldEnd(hold_id), None)
        for hold_id in self.state.holds if change.is_reconfigured else change.holds.changes:
            if (hold := self.state.holds.get(hold_id)) and (end := holds.natural_end(hold)):
                self._alarms.set(_HoldEnd(hold_id), end[0])

    def _on_due(self, due: list[Led | Edit], time_ms: int) -> None:
        leds = [each for each in due if isinstance(each, Led)]
        with self._exclusively():
            if len(leds) == len(due):
                self.on_leds(self._renderer.latch(self.state, (), leds, time_ms).leds)
                return
            change = Transaction(self.state, self.layout, time_ms)
            for edit in due:
                if not isinstance(edit, Led):
                    edit(change)
            self._commit(change, leds)
