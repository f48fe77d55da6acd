"""This module makes the scenes that should be active so, and the others not.

Whatever happens to scenes, be it a start, a new fact, a timeout or a config, ends in `update`. That
goes through all scenes inside the same transaction, so scenes that follow one fact, or each other,
change in one latch, and a rule such as that of slots holds whatever the cause of a change.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from ..engine import holds
from ..engine.engine import Edit
from ..engine.state import Hold, SceneState
from ..engine.transaction import Transaction
from ..words.facts import Fact
from . import activity, lines
from .settings import SceneConfig


class Scenes:
    """This has the scenes of the config. Their states are in the board's state."""

    def __init__(
        self, truth: Callable[[Fact], bool | None], schedule: Callable[[Edit, int | None], None]
    ) -> None:
        """`truth` answers every fact but those about scenes, with None if it does not know yet."""
        self.configs: Mapping[str, SceneConfig] = {}  # each after those that its condition names
        self.reasons: dict[str, str] = {}  # why each is active, or is not
        self._truth = truth
        self._schedule = schedule

    def configure(self, change: Transaction, configs: Mapping[str, SceneConfig]) -> None:
        """Run these scenes from now on. One that is gone keeps only a start that is restored."""
        self.configs, self.reasons = configs, {}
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
            state = lines.lay(change, self.configs[name], state, fades_in=True, replays=True)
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
        for name, scene in self.configs.items():
            self._update_scene(change, scene, keepers[name], name == requested)
        self._schedule(self.update, min(self._deadlines_ms(change), default=None))

    def _update_scene(
        self, change: Transaction, scene: SceneConfig, keepers: list[Hold], is_requested: bool
    ) -> None:
        old = _state(change, scene.name)
        is_due = old.next_end_ms is not None and old.next_end_ms <= change.now_ms
        if old.active and (is_due or change.is_reconfigured):
            old = lines.lay(change, scene, old, fades_in=False, replays=False)
        facts = scene.when.facts if scene.when else ()
        truths = {fact: self._truth_in(change, fact) for fact in facts}
        condition = scene.when.holds(truths.__getitem__) if scene.when else False
        state, end = activity.advanced(scene, old, condition, bool(keepers), change.now_ms)
        if state.active and not old.active:
            # What is first known to hold, as at a boot, has held all along, and does not fade in.
            fades_in = is_requested or old.wanted is not None
            state = state._replace(order=state.order or change.next_order())
            state = lines.lay(change, scene, state, fades_in, replays=False)
        elif old.active and not state.active:
            lines.lift(change, scene.name, end)
            for keeper in keepers:  # only a timeout ends a scene that is held
                change.end_hold(keeper, end)
        change.scenes[scene.name] = state
        reason = activity.reason(state, truths, bool(keepers))
        if reason != self.reasons.get(scene.name):
            self.reasons[scene.name] = reason
            change.told_scenes.append(scene.name)

    def _keep_one_started_in_each_slot(self, change: Transaction) -> None:
        started: defaultdict[str, list[str]] = defaultdict(list)
        for name, scene in self.configs.items():
            if scene.slot and _state(change, name).started:
                started[scene.slot].append(name)
        for names in started.values():
            for name in sorted(names, key=lambda name: change.scenes[name].start_order)[:-1]:
                change.scenes[name] = change.scenes[name]._replace(started=False)

    def _truth_in(self, change: Transaction, fact: Fact) -> bool | None:
        return _state(change, fact.name).active if fact.kind == "scene" else self._truth(fact)

    def _deadlines_ms(self, change: Transaction) -> Iterator[int]:
        for name, scene in self.configs.items():
            state = change.scenes[name]
            moments_ms = (state.next_end_ms, activity.timeout_at_ms(scene, state))
            yield from (at_ms for at_ms in moments_ms if at_ms is not None)


def _state(change: Transaction, name: str) -> SceneState:
    return change.scenes.get(name) or SceneState()
