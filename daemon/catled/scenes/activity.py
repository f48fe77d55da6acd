"""This module decides whether a scene is active, from what it was and what holds now."""

from collections.abc import Mapping, Sequence
from itertools import islice

from ..engine.state import SceneState
from ..words.facts import Fact
from .settings import SceneConfig

_FACTS_IN_A_REASON = 16


def timeout_at_ms(scene: SceneConfig, state: SceneState) -> int | None:
    return state.timed_from_ms + scene.timeout_ms if state.active and scene.timeout_ms else None


def advanced(
    scene: SceneConfig, state: SceneState, condition: bool | None, is_held: bool, now_ms: int
) -> tuple[SceneState, str]:
    """Return the scene's next state, and if that is inactive, the reason that its hold ends with.

    A condition that is None is not known yet, and counts as it last did.
    """
    wanted = state.wanted if condition is None else condition
    inactive = SceneState(started_by=state.started_by, restore=scene.restore, wanted=wanted)
    if (at_ms := timeout_at_ms(scene, state)) is not None and at_ms <= now_ms:
        return inactive._replace(spent=bool(wanted)), "timeout"
    has_played = state.has_layers and scene.ends_with_its_effects and state.next_end_ms is None
    started = state.started and not has_played
    spent = bool(state.spent and wanted and scene.timeout_ms)
    if not (started or is_held or (wanted and not spent)):
        return inactive._replace(spent=spent), "finished" if state.started else "released"
    if not state.active:
        state = state._replace(began_ms=now_ms, timed_from_ms=now_ms)
    return state._replace(started=started, restore=scene.restore, wanted=wanted, spent=spent), ""


def reason(
    state: SceneState, truths: Mapping[Fact, bool | None], waits: Sequence[str], is_held: bool
) -> str:
    """Say, for people, why the scene is active or is not.

    `truths` has its condition's facts, and `waits` the parts with `for` that have yet to last.
    """
    facts = ", ".join(
        f"{'' if truth else 'not '}{fact}" if truth is not None else f"{fact} is not known yet"
        for fact, truth in islice(truths.items(), _FACTS_IN_A_REASON)
    )
    facts += f"; waiting for {waits[0]:.200}" if waits else ""
    if state.active:
        reasons = {
            "started": state.started,
            "held": is_held,
            f"its condition holds: {facts}": state.wanted and not state.spent,
        }
        return "; ".join(text for text, applies in reasons.items() if applies)
    if state.spent:
        return "its timeout has passed, and its condition has held ever since"
    return f"its condition does not hold (now: {facts})" if facts else "not started"
