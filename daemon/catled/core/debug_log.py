"""This module writes changes of conditions, scenes, holds and chips to the debug log.

The bus's server adds the requests. Nothing is looked at or formatted unless the level is debug.
"""

import logging

from ..chips.supervisor import State, Supervisor
from ..engine.transaction import Transaction
from ..scenes.scenes import Scenes

_TRUTHS = {True: "true", False: "false", None: "not known"}

_log = logging.getLogger(__name__)


def log_commit(scenes: Scenes, change: Transaction) -> None:
    if _log.isEnabledFor(logging.DEBUG):
        for fact, truth in change.told_facts:
            _log.debug("condition %s: %s", fact, _TRUTHS[truth])
        for name in change.told_scenes:
            state = "active" if change.scenes[name].active else "inactive"
            _log.debug("scene %s is %s: %s", name, state, scenes.reasons[name])
        for hold_id, reason in change.ended_holds:
            _log.debug("hold %s has ended: %s", hold_id, reason)


def log_chip(chip: Supervisor) -> None:
    if _log.isEnabledFor(logging.DEBUG):
        why = "" if chip.state in (State.READY, State.SUSPENDED) else chip.last_error
        _log.debug("chip %s is %s%s", chip.config.name, chip.state, why and f": {why}")
