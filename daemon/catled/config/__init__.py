"""This package reads the TOML config into frozen values, or into all that is wrong with it."""

from .load import DEFAULT_FOLDER, load_config, parse_config
from .model import Config, ConfigError

__all__ = ["DEFAULT_FOLDER", "Config", "ConfigError", "load_config", "parse_config"]
