"""What a command puts off loading is still there when it is wanted."""

import sys

import pytest

from support.daemon import output_of

PRELUDE = """
import sys
from catled.host.imports import forbid_unused_libraries
forbid_unused_libraries()
import asyncio, dataclasses, logging, tomllib, typing
class Node(typing.NamedTuple):
    parent: "Node | None"
"""


@pytest.mark.parametrize(
    ("code", "printed"),
    [
        ("print(typing.get_type_hints(Node))", "{'parent': __main__.Node | None}"),
        ("print(dataclasses.asdict(dataclasses.make_dataclass('A', 'a')({1})))", "{'a': {1}}"),
        ("print(asyncio.base_events.staggered.staggered_race.__name__)", "staggered_race"),
        (
            "logging.basicConfig(stream=sys.stdout)\n"
            "try: tomllib.loads('=')\n"
            "except ValueError: logging.exception('bad')",
            "raise suffixed_err(",
        ),
    ],
)
def test_the_standard_library_works_as_ever(code, printed):
    assert printed in output_of(sys.executable, "-c", PRELUDE + code)
