"""Whether a scene is active, as a plain function of what it was and what holds now."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .settings import SceneConfig


class SceneState(NamedTuple):
    started: bool = False
    wanted: bool = False  # its condition held when that was last known
    spent: bool = False  # its timeout has passed, and the condition has not turned false since
    began_ms: int | None = None  # None unless it is active
    timed_from_ms: int = 0

    @property
    def active(self) -> bool:
        return self.began_ms is not None


def timeout_at_ms(scene: "SceneConfig", state: SceneState) -> int | None:
    return state.timed_from_ms + scene.timeout_ms if state.active and scene.timeout_ms else None


def finishes_at_ms(scene: "SceneConfig", state: SceneState) -> int | None:
    if state.began_ms is None or not (state.started and scene.length_ms):
        return None
    return state.began_ms + scene.length_ms


def advanced(
    scene: "SceneConfig", state: SceneState, condition: bool | None, held: bool, now_ms: int
) -> tuple[SceneState, str]:
    """Also gives the reason for which it ends, if it does. None is a condition not known yet."""
    wanted = state.wanted if condition is None else condition
    if (at_ms := timeout_at_ms(scene, state)) is not None and at_ms <= now_ms:
        return SceneState(wanted=wanted, spent=wanted), "timeout"
    finished = (at_ms := finishes_at_ms(scene, state)) is not None and at_ms <= now_ms
    started, spent = state.started and not finished, state.spent and wanted and scene.timeout_ms > 0
    if not (started or held or (wanted and not spent)):
        return SceneState(False, wanted, spent), "finished" if finished else "released"
    if state.active:
        return SceneState(started, wanted, spent, state.began_ms, state.timed_from_ms), ""
    return SceneState(started, wanted, spent, now_ms, now_ms), ""
