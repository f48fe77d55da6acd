"""This module loads the config for the verbs that work with no daemon."""

import os
from argparse import Namespace
from pathlib import Path

from ..config import Config, ConfigError, load_config
from .output import Failure


def load_named_config(arguments: Namespace) -> Config:
    """Load `arguments.file`, or else the config that is at hand. Raises Failure."""
    if arguments.file is None:
        arguments.file = os.environ.get("CATLED_CONFIG") or None  # as in the shell of `demo`
    try:
        return load_config(None if arguments.file is None else Path(arguments.file))
    except ConfigError as error:
        raise Failure(*error.problems) from None
