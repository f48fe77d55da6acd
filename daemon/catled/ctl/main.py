"""The entry point parses the command line, runs the verb, and gives each failure a status."""

import argparse
import os
import re
import sys
from importlib import import_module

from .. import __version__
from ..words.text import offer
from .output import Failure, UsageError, complain
from .verbs import VERBS

_INTERRUPTED = 130
_BROKEN_PIPE = 141


def _parser(
    prog: str, description: str, epilog: str, usage: str | None = None
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog,
        usage,
        description,
        epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--bus", metavar="B", help="system (default), session or an address; also $CATLED_BUS"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with the D-Bus names")
    return parser


def _examples(lines: list[str]) -> str:
    return "examples:\n" + "\n".join(f"  catledctl {line}" for line in lines)


def _top_parser() -> argparse.ArgumentParser:
    verbs = "\n".join(f"  {name:<9}{verb.summary}" for name, verb in VERBS.items())
    examples = _examples([VERBS[name].examples[0] for name in ("demo", "list", "set", "hold")])
    parser = _parser(
        "catledctl",
        f"Control the LEDs of catledd.\n\nverbs:\n{verbs}",
        f"{examples}\n\n`catledctl VERB --help` tells more.",
        usage="catledctl [--bus B] [--json] VERB ...",
    )
    parser.add_argument("--version", action="version", version=f"catledctl {__version__}")
    return parser


def _parse(words: list[str]) -> tuple[str, argparse.Namespace]:
    is_verb = (
        not w.startswith("-") and words[max(i - 1, 0)] != "--bus" for i, w in enumerate(words)
    )
    position = next((index for index, found in enumerate(is_verb) if found), None)
    if position is None or words[position] not in VERBS:
        top = _top_parser()
        if position is not None and words[position] == "help":
            return _parse([*words[position + 1 :][:1], "--help"])
        top.parse_args(words[:position])
        if position is None:
            top.print_help(sys.stderr)
            raise SystemExit(2)
        raise UsageError(f"there is no verb {words[position]!r}; {offer(words[position], VERBS)}")
    name, rest = words[position], words[:position] + words[position + 1 :]
    verb = VERBS[name]
    command: list[str] = []
    if verb.takes_command and "--" in rest:
        rest, command = rest[: rest.index("--")], rest[rest.index("--") + 1 :]
        if not command:
            raise UsageError("a command must follow --")
    description = f"{verb.summary[0].upper()}{verb.summary[1:]}."
    if verb.takes_command:
        description += " A command may follow --."
    parser = _parser(f"catledctl {name}", description, _examples([*verb.examples]))
    for flag, settings in verb.arguments:
        parser.add_argument(flag, **settings)
    # argparse would take -10% for an option, so it gets the other spelling of a step down.
    rest = [re.sub(r"^-([\d.,]+%)$", r"\1-", word) for word in rest if word != "--"]
    return verb.function, parser.parse_intermixed_args(rest, argparse.Namespace(command=command))


def main() -> int:
    # asyncio and dbus-next load these if they can, which costs 8 MB and does nothing for us.
    sys.modules.update(ssl=None, gi=None)  # type: ignore[call-overload]
    try:
        function, arguments = _parse(sys.argv[1:])
        module, _, name = function.rpartition(".")
        verb = getattr(import_module(f".{module}", __package__), name)
        status: int | None = verb(arguments)
        sys.stdout.flush()
    except Failure as failure:
        complain(*failure.args)
        return failure.status
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python's own last flush complains
        return _BROKEN_PIPE
    except OSError as error:  # such as a full disk behind standard output
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        complain(str(error))
        return 1
    return status or 0


if __name__ == "__main__":
    raise SystemExit(main())
