"""This module makes the scenes that should be active so, and the others not.

Whatever happens to scenes, be it a start, a new fact, a timeout or a config, ends in `update`. That
goes through all scenes inside the same transaction, so scenes that follow one fact, or each other,
change in one latch, and a rule such as that of slots holds whatever the cause of a change.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping

from ..engine import holds
from ..engine.engine import Edit
from ..engine.state import Hold, SceneState
from ..engine.transaction import Transaction
from ..words.facts import Fact
from . import activity, lines
from .settings import SceneConfig, facts_of
from .verdict import Verdict, truth_of


class Scenes:
    """This has the scenes of the config. Their states are in the board's state."""

    def __init__(
        self, truth: Callable[[Fact], bool | None], schedule: Callable[[Edit, int | None], None]
    ) -> None:
        """`truth` answers each fact that the board's state does not, with None until it knows."""
        self.configs: Mapping[str, SceneConfig] = {}  # each after those that its condition names
        self.reasons: dict[str, str] = {}  # why each is active, or is not
        self._sensor_facts: dict[str, set[Fact]] = {}
        self._last_truths: dict[Fact, bool | None] = {}
        self._truth = truth
        self._schedule = schedule

    def configure(self, change: Transaction, configs: Mapping[str, SceneConfig]) -> None:
        """Run these scenes from now on. One that is gone keeps only a start that is restored."""
        self.configs, self.reasons, self._sensor_facts = configs, {}, {}
        self._last_truths = {}
        for fact in facts_of(configs.values()):
            if fact.kind == "sensor":
                self._sensor_facts.setdefault(fact.name, set()).add(fact)
        for hold in change.holds.values():
            if (name := hold.scene or hold.keeps) and name not in configs:
                change.end_hold(hold, "removed")
        for name, state in change.scenes.items():
            if name not in configs:
                kept = SceneState(True, state.start_order, restore=True)
                change.scenes[name] = kept if state.started and state.restore else None
            elif not (state.active or configs[name].restore):
                change.scenes[name] = state._replace(started=False)
        self.update(change)

    def start(self, change: Transaction, name: str) -> None:
        """Start the scene. If it is active already, its timeout and finite effects start anew."""
        state = _state(change, name)._replace(started_by=change.who)
        if not state.started:
            state = state._replace(started=True, start_order=change.next_order())
        if state.active:
            state = state._replace(timed_from_ms=change.now_ms)
            state = lines.put_on_leds(
                change, self.configs[name], state, fades_in=True, replays=True
            )
        change.scenes[name] = state
        self.update(change, requested=name)

    def stop(self, change: Transaction, name: str) -> None:
        change.scenes[name] = _state(change, name)._replace(started=False)
        self.update(change)

    def hold(self, change: Transaction, name: str, uid: int, owner: str) -> Hold:
        """Keep the scene active for as long as a caller's hold lasts."""
        hold = holds.create(change, {"priority": self.configs[name].priority}, uid, owner)
        hold = holds.admit(change, hold._replace(keeps=name))
        self.update(change, requested=name)
        return hold

    def update(self, change: Transaction, requested: str = "") -> None:
        """Bring every scene up to date. `requested` is one that a caller has just asked for."""
        self._keep_one_started_in_each_slot(change)
        keepers: defaultdict[str, list[Hold]] = defaultdict(list)
        for hold in change.holds.values():
            keepers[hold.keeps].append(hold)
        deadlines_ms: list[int] = []
        unknown: set[Fact] = set()  # the scenes whose conditions were not known until now
        for name, scene in self.configs.items():
            follows_unknown = scene.when and not unknown.isdisjoint(scene.when.facts)
            if _state(change, name).wanted is None or follows_unknown:
                unknown.add(Fact("scene", name))
            # What is first known to hold, as at a boot, has held all along, and does not fade in.
            fades_in = name == requested or Fact("scene", name) not in unknown
            deadlines_ms += self._update_scene(change, scene, keepers[name], fades_in)
        self._schedule(self._on_deadline, min(deadlines_ms, default=None))

    def follow_readings(self, change: Transaction) -> None:
        """Update the scenes, unless the change's readings cross no limit of any condition."""
        pairs = [
            (fact, old, new)
            for sensor, (old, new) in change.readings.changes.items()
            for fact in self._sensor_facts.get(sensor, ())
        ]
        if any(truth_of(fact, old) != truth_of(fact, new) for fact, old, new in pairs):
            self.update(change)

    def _on_deadline(self, change: Transaction) -> None:
        change.is_passing = True  # a restart would work the same out from the clock
        self.update(change)

    def _update_scene(
        self, change: Transaction, scene: SceneConfig, keepers: list[Hold], fades_in: bool
    ) -> list[int]:
        """Return the times at which the scene may next change by itself."""
        old = _state(change, scene.name)
        is_due = old.next_end_ms is not None and old.next_end_ms <= change.now_ms
        if old.active and (is_due or change.is_reconfigured):
            old = lines.put_on_leds(change, scene, old, fades_in=False, replays=False)
        verdict = Verdict(scene.when, change, old, self._truth)
        self._note_truths(change, verdict.truths)
        state, end = activity.advanced(scene, old, verdict.holds, bool(keepers), change.now_ms)
        state = state._replace(held_since=tuple(verdict.held_since_ms.items()))
        if state.active and not old.active:
            state = state._replace(order=state.order or change.next_order())
            state = lines.put_on_leds(change, scene, state, fades_in, replays=False)
        elif old.active and not state.active:
            at_ms = activity.timeout_at_ms(scene, old) if end == "timeout" else None
            lines.end_hold(change, scene.name, end, at_ms)
            for keeper in keepers:  # only a timeout ends a scene that is held
                change.end_hold(keeper, end)
        change.scenes[scene.name] = state
        reason = activity.reason(state, verdict.truths, verdict.waits, bool(keepers))
        if reason != self.reasons.get(scene.name):
            self.reasons[scene.name] = reason
            change.told_scenes.append(scene.name)
        ends_ms = (state.next_end_ms, activity.timeout_at_ms(scene, state))
        return [*verdict.deadlines_ms, *(at_ms for at_ms in ends_ms if at_ms is not None)]

    def _note_truths(self, change: Transaction, truths: Mapping[Fact, bool | None]) -> None:
        for fact, truth in truths.items():
            if truth != self._last_truths.get(fact):
                self._last_truths[fact] = truth
                change.told_facts.append((fact, truth))

    def _keep_one_started_in_each_slot(self, change: Transaction) -> None:
        started: defaultdict[str, list[str]] = defaultdict(list)
        for name, scene in self.configs.items():
            if scene.slot and _state(change, name).started:
                started[scene.slot].append(name)
        for names in started.values():
            for name in sorted(names, key=lambda name: change.scenes[name].start_order)[:-1]:
                change.scenes[name] = change.scenes[name]._replace(started=False)


def _state(change: Transaction, name: str) -> SceneState:
    return change.scenes.get(name) or SceneState()
