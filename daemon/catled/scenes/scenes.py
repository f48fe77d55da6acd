"""Keep a hold on the LEDs of each scene that is active."""

import asyncio
import time
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from ..light.holds import Holds, make_hold
from ..light.led import Hold
from ..light.lights import Lights
from ..light.request import Request
from ..loop.pending import Pending
from ..loop.signal import Signal
from ..words.conditions import Fact
from .facts import Facts
from .settings import SceneConfig
from .state import SceneState, advanced, finishes_at_ms, timeout_at_ms

HOLD_PREFIX = "scene:"

_FACTS_IN_A_REASON = 16


class Scene:
    def __init__(self, config: SceneConfig, state: SceneState) -> None:
        self.config = config
        self.state = state
        self.keepers: list[Hold] = []  # callers' holds on it
        self.truths: dict[Fact, bool | None] = {}  # of the facts in its condition
        self.is_laid = False  # its hold, if it has one, is that of this config
        self.next_part_ends_ms: int | None = None

    @property
    def reason(self) -> str:
        """Why it is active, or is not."""
        state = self.state
        facts = ", ".join(
            f"{'' if truth else 'not '}{fact}" if truth is not None else f"{fact} is not known yet"
            for fact, truth in islice(self.truths.items(), _FACTS_IN_A_REASON)
        )
        if state.active:
            reasons = {"started": state.started, "held": self.keepers}
            reasons[f"its condition holds: {facts}"] = state.wanted and not state.spent
            return "; ".join(reason for reason, applies in reasons.items() if applies)
        if state.spent:
            return "its timeout has passed, and its condition has held ever since"
        return f"its condition does not hold (now: {facts})" if facts else "not started"


class Scenes:
    def __init__(
        self, lights: Lights, holds: Holds, facts: Facts, is_faulty: Callable[[str], bool | None]
    ) -> None:
        """`is_faulty` takes the name of a chip, or an empty one for any."""
        self.by_name: dict[str, Scene] = {}  # each after those that its condition names
        self.on_change: Signal[[Scene]] = Signal()
        self._lights = lights
        self._holds = holds
        self._facts = facts
        self._is_faulty = is_faulty
        self._halted = False
        facts.on_change.connect(lambda _: self.refresh())
        holds.on_change.connect(self._on_hold)
        holds.on_ended.connect(self._on_hold)

    def configure(
        self, configs: Mapping[str, SceneConfig], first_state: Callable[[SceneConfig], SceneState]
    ) -> None:
        """The caller flushes."""
        old, self.by_name, now_ms = self.by_name, {}, self._lights.now_ms()
        for name, config in configs.items():
            scene = self.by_name[name] = old.get(name) or Scene(config, first_state(config))
            if scene.state.active and {*scene.config.words.values()} != {*config.words.values()}:
                scene.state = scene.state._replace(began_ms=now_ms)  # so that the edit shows whole
            scene.config, scene.is_laid = config, scene.is_laid and scene.config == config
        self._facts.watch(
            {fact for each in configs.values() if each.when for fact in each.when.facts}
        )
        holds = self._holds.by_id.values()
        known = {"", *configs}
        orphans = [hold for hold in holds if (hold.scene or hold.keeps) not in known]
        self._holds.exchange((), dict.fromkeys(orphans, "removed"))
        self._update(now_ms)

    def halt(self) -> None:
        self._halted = True
        self._facts.halt()

    def set_started(self, name: str, started: bool) -> Pending:
        """The others of its slot stop in the same change."""
        now_ms, slot = self._lights.now_ms(), self.by_name[name].config.slot
        before = {scene: scene.state for scene in self.by_name.values()}
        for scene, state in before.items():
            if scene.config.name == name:
                timed_from_ms = now_ms if started else state.timed_from_ms
                scene.state = state._replace(started=started, timed_from_ms=timed_from_ms)
            elif started and slot and scene.config.slot == slot:
                scene.state = state._replace(started=False)
        self._update(now_ms)
        for scene, state in before.items():
            if scene.state != state:
                self.on_change(scene)
        return self._lights.flush()

    def hold(self, name: str, uid: int, owner: str) -> tuple[Hold, Pending]:
        hold = make_hold(Request(), {"priority": self.by_name[name].config.priority}, uid, owner, 0)
        hold.keeps = name
        return hold, self._holds.admit(hold)

    def refresh(self) -> None:
        """After a fact may have changed."""
        if not self._halted:
            self._update(self._lights.now_ms())
            self._lights.flush()

    def refresh_soon(self) -> None:
        """For a caller that may be in the middle of a flush."""
        asyncio.get_running_loop().call_soon(self.refresh)

    def _on_hold(self, hold: Hold, reason: str = "") -> None:
        if hold.keeps in self.by_name and reason not in ("timeout", "removed"):
            self._update(self._lights.now_ms())

    def _truth(self, fact: Fact) -> bool | None:
        if fact.kind == "scene":
            return self.by_name[fact.name].state.active
        return self._is_faulty(fact.name) if fact.kind == "fault" else self._facts.holds(fact)

    def _update(self, now_ms: int) -> None:
        keepers: dict[str, list[Hold]] = {}
        for each in self._holds.by_id.values():
            keepers.setdefault(each.keeps, []).append(each)
        begun: list[Hold] = []
        ended: dict[Hold, str] = {}
        changed = []
        for name, scene in self.by_name.items():
            before, when = (scene.state, scene.keepers, scene.truths), scene.config.when
            scene.keepers = keepers.get(name, [])
            scene.truths = {fact: self._truth(fact) for fact in when.facts} if when else {}
            condition = when.holds(scene.truths.__getitem__) if when else False
            scene.state, why = advanced(
                scene.config, scene.state, condition, bool(scene.keepers), now_ms
            )
            if why == "timeout":
                ended |= dict.fromkeys(scene.keepers, why)
                scene.keepers = []
            if before != (scene.state, scene.keepers, scene.truths) or not scene.is_laid:
                changed.append(scene)
            hold = self._holds.by_id.get(HOLD_PREFIX + name)
            if (laid := self._laid(scene, hold, now_ms)) is not hold:
                begun += [laid] if laid else []
                ended |= {hold: why or "finished"} if hold and not laid else {}
        self._lights.wake(self._update, min(self._deadlines_ms(), default=None))
        if begun or ended:
            self._holds.exchange(begun, ended)
        for scene in changed:
            self.on_change(scene)

    def _laid(self, scene: Scene, hold: Hold | None, now_ms: int) -> Hold | None:
        """The hold that it is to have. An LED whose effect has finished is no longer in it."""
        config, began_ms = scene.config, scene.state.began_ms
        if began_ms is None:
            scene.is_laid, scene.next_part_ends_ms = True, None
            return None
        is_due = scene.next_part_ends_ms is not None and scene.next_part_ends_ms <= now_ms
        if scene.is_laid and not is_due and (hold or began_ms != now_ms):
            return hold
        started = {id(part): part for part in config.parts.values()}
        ends_ms: dict[int, int] = {}
        for key, part in started.items():
            part = started[key] = part.started(began_ms, config.timeout_ms)
            if part.effect and part.effect.end_ms is not None:
                ends_ms[key] = part.effect.end_ms
        parts = {
            name: started[id(part)]
            for name, part in config.parts.items()
            if ends_ms.get(id(part), now_ms + 1) > now_ms
        }
        scene.is_laid = True
        scene.next_part_ends_ms = min((ms for ms in ends_ms.values() if ms > now_ms), default=None)
        if not parts:
            return None
        return Hold(
            HOLD_PREFIX + config.name,
            next(iter(parts.values())),
            parts,
            since_us=hold.since_us if hold else time.time_ns() // 1000,
            priority=config.priority,
            reason=config.description,
            fade_out_ms=config.fade_out_ms,
            fades={name: fade for name, fade in hold.fades.items() if name in parts}
            if hold
            else {},
            scene=config.name,
        )

    def _deadlines_ms(self) -> Iterator[int]:
        for scene in self.by_name.values():
            if scene.state.active:
                ends = (timeout_at_ms, finishes_at_ms)
                moments = [
                    scene.next_part_ends_ms,
                    *(end(scene.config, scene.state) for end in ends),
                ]
                yield from (at_ms for at_ms in moments if at_ms is not None)
