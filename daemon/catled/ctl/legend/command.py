"""`legend` prints an SVG of a config's scenes. It needs no daemon or hardware."""

from argparse import Namespace

from ..config_file import load_named_config
from ..output import Failure, UsageError
from .drawing import draw
from .strips import length_ms, strips_of


def legend(arguments: Namespace) -> None:
    if arguments.json:
        raise UsageError("legend prints SVG only; `catledctl --json check` lists the scenes")
    config = load_named_config(arguments)
    if not config.scenes:
        raise Failure("the config has no scenes to draw: describe them as [scene.NAME]")
    scenes = sorted(config.scenes.values(), key=lambda scene: -scene.priority)
    end_ms = length_ms(scenes)
    print(draw([(scene, strips_of(scene, config.leds, end_ms)) for scene in scenes], end_ms))
