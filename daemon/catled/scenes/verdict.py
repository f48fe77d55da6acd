"""This module judges a scene's condition at one moment, with the clocks of `idle` and `for`."""

from collections.abc import Callable
from dataclasses import replace

from ..engine.state import SceneState
from ..engine.transaction import Transaction
from ..light.layers import Reading
from ..words.conditions import Condition, Fact
from .readings import evaluate


def truth_of(fact: Fact, reading: Reading | None) -> bool | None:
    """Judge a fact about a sensor, or return None if the sensor has no value."""
    return evaluate(fact, reading.value, held=False) if reading else None


class Verdict:
    """A verdict says whether a condition holds in a transaction, and when time may change that.

    `truth` answers the facts that the board's state does not.
    """

    def __init__(
        self,
        condition: Condition | None,
        change: Transaction,
        state: SceneState,
        truth: Callable[[Fact], bool | None],
    ) -> None:
        self.deadlines_ms: list[int] = []
        self.held_since_ms: dict[str, int] = {}  # for the scene's next state
        self.waits: list[str] = []  # the parts with `for` that hold, and have yet to last
        self._change = change
        self._was_held_since_ms = dict(state.held_since)
        self._outside_truth = truth
        self.truths = {fact: self._truth(fact) for fact in condition.facts} if condition else {}
        self.holds = condition.holds(self.truths.get, self._has_lasted) if condition else False

    def _truth(self, fact: Fact) -> bool | None:
        change = self._change
        match fact.kind:
            case "always":
                return True
            case "scene":
                return (change.scenes.get(fact.name) or SceneState()).active
            case "idle":
                return self._is_past((change.globals.active_at_ms or 0) + int(fact.limit))
            case "sensor" if reading := change.readings.get(fact.name):
                return truth_of(fact, reading)
        return self._outside_truth(fact)

    def _has_lasted(self, condition: Condition, part_holds: bool | None) -> bool | None:
        """While the part is not known, as just after a restart, its clock runs on."""
        key = str(condition.parts[0])
        if part_holds is None and key in self._was_held_since_ms:
            self.held_since_ms[key] = self._was_held_since_ms[key]
        if not part_holds:
            return part_holds
        since_ms = self.held_since_ms[key] = self._was_held_since_ms.get(key, self._change.now_ms)
        if not (has_lasted := self._is_past(since_ms + condition.for_ms)):
            self.waits.append(str(replace(condition, negated=False)))
        return has_lasted

    def _is_past(self, at_ms: int) -> bool:
        if at_ms > self._change.now_ms:
            self.deadlines_ms.append(at_ms)
        return at_ms <= self._change.now_ms
