"""Print the README's legend: what `catledctl legend` draws of the README's own config."""

import re
import tempfile
from argparse import Namespace
from pathlib import Path

from catled.ctl.legend.command import legend

README = Path(__file__).parents[2] / "README.md"


def main():
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as config:
        config.write(re.search(r"```toml\n(.*?)```", README.read_text(), re.S)[1])
        config.flush()
        legend(Namespace(file=config.name, json=False))


if __name__ == "__main__":
    main()
