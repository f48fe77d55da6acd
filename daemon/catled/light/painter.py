"""Get changes and frames to the chips: once to each, so that a chain latches once.

A change to thousands of LEDs takes many turns of the loop. Its chips wait for it; others do not.
"""

from collections.abc import Callable, Collection, Generator, Hashable, Iterable
from functools import partial
from operator import attrgetter

from ..loop.alarms import Alarms
from ..loop.pending import Pending, all_of
from ..loop.signal import Signal
from ..loop.turns import Steps, Turns, in_turns
from .led import Led, Panel, Showing
from .look import Look
from .own_light import unset_base

Waker = Callable[[int], None]  # gets the time in ms
Edit = Callable[[Led], Look | None]  # changes one LED, or returns its new base
Plan = Callable[[int], Iterable[tuple[Led, Look]]]  # new bases, given the time; it may refuse
Save = Callable[[Collection[Led], int], Pending]  # gets those with a new base, and how many changed

_panel_of = attrgetter("panel")


class _Change:
    """All that the next `flush` shows in one step."""

    def __init__(self) -> None:
        self.panels: set[Panel] = set()
        self.leds: dict[Led, None] = {}
        self.rebased: dict[Led, None] = {}
        self.edits: list[tuple[Collection[Led], Edit, Callable[[], None]]] = []


class Painter:
    def __init__(self, dimmer_of: Callable[[Led], float]) -> None:
        self.on_led: Signal[[Led]] = Signal()  # something about it may have changed
        self.on_told: Signal[[]] = Signal()  # of all that changed together
        self.on_base: Signal[[Led]] = Signal()
        self.save: Save = lambda rebased, count: None  # a change is whole, and not yet answered
        self._dimmer_of = dimmer_of
        self._change = _Change()
        self._turns = Turns()
        self._alarms: Alarms[Led | Waker] = Alarms(self._on_due)
        self.now_ms = self._alarms.now_ms

    def touch(self, leds: Collection[Led]) -> None:
        """Have the next `flush` work out anew what they show."""
        self._change.leds.update(dict.fromkeys(leds))
        self._change.panels.update(map(_panel_of, leds))

    def set_base(self, led: Led, base: Look) -> None:
        change = self._change
        change.leds[led] = None
        change.panels.add(led.panel)
        self._rebase(change, led, base)

    def edit(self, leds: Collection[Led], edit: Edit, then: Callable[[], None]) -> None:
        """Have the next `flush` do something to each, once all earlier changes to it are done."""
        self.touch(leds)
        self._change.edits.append((leds, edit, then))

    def wake(self, item: Led | Waker, at_ms: int | None) -> None:
        """Have a waker called then, and what it changes flushed along with all else that is due."""
        self._alarms.set(item, at_ms)

    def flush(self, leds: Iterable[Led] = (), plan: Plan | None = None) -> Pending:
        """Show what has changed, and what `plan` makes of the bases of `leds`."""
        change, self._change = self._change, _Change()
        change.panels.update(map(_panel_of, leds))
        return self._turns.run(change.panels, self._changing(change, plan))

    def is_idle(self) -> bool:
        """No change is under way, or waits for a `flush`."""
        return self._turns.is_idle and not (self._change.panels or self._change.edits)

    def flush_one(self, led: Led, base: Look, now_ms: int) -> Pending:
        """While it `is_idle`, the commonest change needs none of what `flush` spends on turns."""
        panel = led.panel
        rebased = (led,) if self._take_base(led, base) else ()
        led.shown, peaks, led.motion = led.showing(now_ms, self._dimmer_of(led))
        self._advance(led, now_ms, peaks)
        self._alarms.arm()
        panel.chip.show(panel.levels())
        saved, settled = self.save(rebased, 1), panel.chip.settled()
        if rebased:
            self.on_base(led)
        for each in panel.leds if panel.outputs.settle_peaks() else (led,):
            self.on_led(each)
        self.on_told()
        return all_of((saved, settled)) if saved else settled

    def tell(self, leds: Collection[Led]) -> None:
        """Something other than their light has changed."""
        self._turns.run(set(), self._telling(leds))

    def finish(self) -> None:
        """Do at once all that would take more turns."""
        self._turns.finish()

    def halt(self) -> None:
        self.finish()
        self._alarms.cancel_all()

    def _on_due(self, due: list[Led | Waker], now_ms: int) -> None:
        panels, is_change = set(), False
        for each in due:
            if not isinstance(each, Led):
                is_change = True
                each(now_ms)
                continue
            if not each.panel.due:  # else a frame is waiting its turn already
                panels.add(each.panel)
            each.panel.due[each] = None
            if each.base.after and now_ms >= each.base.ends_ms:
                is_change = True
                self.touch([each])
        if is_change:
            self._change.panels |= panels
            self.flush()
            return
        waiting = self._turns.claimed(panels)
        for part in filter(None, (panels - waiting, waiting)):
            self._turns.run(part, self._drawing(part, now_ms))

    def _take_base(self, led: Led, base: Look) -> bool:
        """False if it has that already."""
        if led.config.profile.wiring.can_be_left:
            base = unset_base(led, base, self.now_ms())
        if is_new := base != led.base:
            led.base = base
        return is_new

    def _rebase(self, change: _Change, led: Led, base: Look) -> None:
        if self._take_base(led, base):
            change.rebased[led] = None

    def _changing(self, change: _Change, plan: Plan | None) -> Steps:
        now_ms = self.now_ms()
        for leds, edit, then in change.edits:
            yield from in_turns(leds, partial(self._edit, change, edit))
            then()
        if plan:
            planned: list[tuple[Led, Look]] = []
            for each in plan(now_ms):
                if planned:
                    yield
                planned.append(each)
            for led, base in planned:  # in one turn, so that nobody sees or saves half of it
                change.leds[led] = None
                self._rebase(change, led, base)
        alike: dict[Hashable, tuple[Showing, Look]] = {}

        def decide(led: Led) -> None:
            if led.base.after and now_ms >= led.base.ends_ms:
                self._rebase(change, led, led.base.at(now_ms))
            dimmer = self._dimmer_of(led)
            key = (led.likeness(), dimmer) if len(change.leds) > 1 else None
            if key not in alike:  # the base is kept, so that no other gets its id
                alike[key] = led.showing(now_ms, dimmer), led.base
            led.shown, peaks, led.motion = alike[key][0]
            led.panel.due.pop(led, None)
            self._advance(led, now_ms, peaks)

        yield from in_turns(change.leds, decide)
        yield from self._sending(change.panels, now_ms, set(map(_panel_of, change.leds)))
        awaited = [self.save(change.rebased, len(change.leds))]
        for panel in change.panels:
            awaited.append(panel.chip.settled())
            if panel.outputs.settle_peaks():  # each of its LEDs may run at another current now
                change.leds.update(dict.fromkeys(panel.leds))
        yield from in_turns(change.rebased, self.on_base)
        yield from in_turns(change.leds, self.on_led)
        self.on_told()
        return all_of(awaited)

    def _edit(self, change: _Change, edit: Edit, led: Led) -> None:
        if base := edit(led):
            self._rebase(change, led, base)

    def _drawing(self, panels: set[Panel], due_ms: int) -> Steps:
        yield from self._sending(panels, max(due_ms, self.now_ms()), ())
        return None

    def _sending(
        self, panels: Iterable[Panel], now_ms: int, changed: Collection[Panel]
    ) -> Generator[None, None, None]:
        """With a new frame of each LED that is due."""
        is_frame = {}
        for panel in panels:
            if due := panel.due:
                panel.due = {}
                yield from in_turns(due, lambda led: self._advance(led, now_ms))
            is_frame[panel] = panel not in changed and all(led.motion for led in due)
        self._alarms.arm()
        for panel in panels:
            panel.chip.show(panel.levels(), is_frame[panel])
        for panel in panels:
            if panel.chip.wiring.shared_settings and not (is_frame[panel] or panel in changed):
                yield from self._telling(panel.leds)  # the fade may have set their current

    def _telling(self, leds: Collection[Led]) -> Generator[None, None, None]:
        yield from in_turns(leds, self.on_led)
        self.on_told()

    def _advance(self, led: Led, now_ms: int, peaks: bytes | None = None) -> None:
        wake_ms = led.base.ends_ms if led.base.after else None
        levels = peaks
        if motion := led.motion:
            motion.advance(now_ms, led.panel.chip.ramp_step_ms)
            levels = motion.levels
            if motion.due_ms is None:
                led.motion = None
            elif wake_ms is None or motion.due_ms < wake_ms:
                wake_ms = motion.due_ms
        if levels is not None:
            led.panel.outputs.put(led.config.outputs, levels, peaks)
        self._alarms.set(led, wake_ms)
