"""This module finds scenes of one priority that can want the same LED, so that timing decides."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise

from ..words.facts import COMPARISONS, Fact
from .readings import Reading, Subject, evaluate, reading_for, subject_of
from .settings import SceneConfig

_WORLDS_A_PAIR = 256  # past this, two conditions are taken to be able to hold together
_PAIRS_A_SCENE = 32


def conflicts(scenes: Mapping[str, SceneConfig]) -> Iterator[str]:
    """Yield a warning for each scene that can conflict with an earlier one."""
    rivals: dict[tuple[int, str], list[SceneConfig]] = {}
    for scene in scenes.values():
        pairs: dict[str, str] = {}  # by the other scene: an LED on which they differ
        for led, request in scene.parts.items():
            earlier = rivals.setdefault((scene.priority, led), [])
            for other in earlier[-_PAIRS_A_SCENE:]:
                if other.name not in pairs and other.parts[led] != request:
                    pairs[other.name] = led
            earlier.append(scene)
        for name, led in islice(pairs.items(), _PAIRS_A_SCENE):
            if _can_meet(scene, scenes[name], scenes):
                yield (
                    f"[scene.{scene.name}] and [scene.{name}] have the same priority and can both "
                    f"want {led}, which then shows the one that began last; give one of them a "
                    "higher priority"
                )
                break


def _can_meet(one: SceneConfig, other: SceneConfig, scenes: Mapping[str, SceneConfig]) -> bool:
    """A scene with a condition is taken to be active by that alone."""
    if one.slot and one.slot == other.slot and not (one.when or other.when):
        return False
    conditions = [scene.when for scene in (one, other) if scene.when]
    given = {Fact("scene", one.name): True, Fact("scene", other.name): True, Fact("always"): True}
    by_subject: dict[Subject, list[Fact]] = {}
    for fact in (fact for each in conditions for fact in each.facts if fact not in given):
        scene = scenes[fact.name] if fact.kind == "scene" else None
        in_slot = scene and scene.slot and not scene.when
        subject = ("slot", scene.slot) if scene and in_slot else subject_of(fact)
        by_subject.setdefault(subject, []).append(fact)
    # Those that both speak of come first, as they are the likeliest to keep the two apart.
    subjects = sorted(by_subject, key=lambda subject: -len(by_subject[subject]))
    worlds = [(given, 0)]
    for _ in range(_WORLDS_A_PAIR):
        if not worlds:
            return False
        truths, settled = worlds.pop()
        verdicts = {each.holds(truths.get) for each in conditions}
        if verdicts <= {True}:
            break
        if False not in verdicts:
            subject = subjects[settled]
            worlds += [
                (truths | case, settled + 1) for case in _cases(subject, by_subject[subject])
            ]
    return True


def _cases(subject: Subject, facts: Sequence[Fact]) -> list[dict[Fact, bool]]:
    """Return the ways in which the facts about one subject can hold together."""
    if subject[0] == "slot":
        return [{fact: fact == active for fact in facts} for active in (None, *facts)]
    readings: list[Reading] = [
        reading_for(fact, holds) for fact in facts for holds in (True, False)
    ]
    limits = sorted({fact.limit for fact in facts if fact.state in COMPARISONS})
    readings += [*limits, *((low + high) / 2 for low, high in pairwise(limits))]
    readings += [None] if subject[0] == "sensor" else []
    return [
        {fact: evaluate(fact, each, False) for fact in facts} for each in dict.fromkeys(readings)
    ]
