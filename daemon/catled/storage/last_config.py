"""The last config that loaded, for a start at which the one on disk does not."""

import json
import logging
import os
from pathlib import Path

from ..config import Config, ConfigError, parse_config

_VERSION = 1
_ANY_BYTES = "latin-1"

_log = logging.getLogger(__name__)


class LastConfig:
    """Both methods wait for the disk, and neither fails."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / "last-config.json"

    def load(self) -> Config | None:
        try:
            return parse_config(files) if (files := self._read()) else None
        except (OSError, ValueError, ConfigError) as error:
            _log.warning("cannot use %s: %s", self._path, getattr(error, "strerror", None) or error)
            return None

    def save(self, files: dict[Path, bytes]) -> None:
        try:
            if self._read() == files:
                return
        except (OSError, ValueError):
            pass  # a new one mends that
        try:
            self._write(files)
        except OSError as error:
            _log.warning("cannot keep a copy of the config in %s: %s", self._path, error.strerror)

    def _read(self) -> dict[Path, bytes]:
        try:
            fields = json.loads(self._path.read_bytes())
            if fields["version"] != _VERSION:
                raise ValueError("it is from another release of catled")
            return {Path(name): text.encode(_ANY_BYTES) for name, text in fields["files"].items()}
        except FileNotFoundError:
            return {}
        except (AttributeError, KeyError, RecursionError, TypeError):
            raise ValueError("it is damaged") from None

    def _write(self, files: dict[Path, bytes]) -> None:
        texts = {str(path): data.decode(_ANY_BYTES) for path, data in files.items()}
        draft = self._path.with_name(f".{self._path.name}.new")
        try:
            with draft.open("w") as file:
                json.dump({"version": _VERSION, "files": texts}, file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)
