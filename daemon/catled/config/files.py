"""This module reads a file, however an editor saved it, into TOML's tables."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any, Self

MAX_FILE_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " "),
    **dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-"),
    **dict.fromkeys([0x1A, 0xAD, 0x200B, 0x200C, 0x200D, 0x200E, 0x200F, 0x2060, 0xFEFF], ""),
}
# tomllib takes quadratic time over a key of many parts.
_DEEP_KEY = r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}"""

# What is commonly behind a syntax error, by the look of its line.
_CAUSES = (
    (r"^```", "this marks an example in a manual, and is no part of the config"),
    (r"^[^#]*[“”„‘’«»]", 'it has typographic quotes; use straight ones (")'),
    (r"=\s*(True|False|TRUE|FALSE)\b", "true and false are written in lower case"),
    (r"=\s*\d+,\d+\s*(#.*)?$", "write a decimal point, or put the number in quotes"),
    (r"=\s*(#.*)?$", "the value is missing"),
    (r"""=\s*"[^"]*$""", "the closing quote is missing"),
    (r"""=\s*"[^"]*\\""", "a backslash starts an escape; double it, or use single quotes"),
    (r"""=\s*"[^"]*"\s*,""", 'several values go in brackets, as in ["A1", "B1"]'),
    (r"""=\s*(\[\s*)?[^\s"'\[{]""", 'text, and a number with a unit, go in quotes, as in "3.74k"'),
    (r"^\s*(;|//)", "a comment begins with #"),
    (r"^\s*[\w-]+\s*:", "a key is followed by =, not :"),
    (r"^\s*\[[^\]]*$", "the closing bracket is missing"),
    (r"^\s*\[.*\w\s+\w", "a table is written as [chip.NAME], and a name has no spaces"),
)


class WrittenFloat(float):
    """This float keeps its spelling, since `spi = 0.10` is not chip select 1."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text
        return number


def read_file(path: Path) -> bytes:
    """Return the bytes, or raise ValueError with a message that does not name the file."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ValueError("is larger than the limit of 1 MiB; split it into files under conf.d")
    return data


def parse_tables(data: bytes) -> dict[str, Any]:
    """Return the tables in a file, or raise ValueError as `read_file` does."""
    text = _decode(data)
    text = (re.sub(r"\r+\n?", "\n", text) if "\r" in text else text).translate(_PLAIN)
    lines = text.split("\n")
    try:
        if any(line.count(".") >= 32 and re.search(_DEEP_KEY, line) for line in lines):
            raise RecursionError
        return tomllib.loads(text, parse_float=WrittenFloat)
    except RecursionError:
        raise ValueError("is nested far too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explain(str(error), lines)) from None
    except ValueError:
        raise ValueError("has a number with thousands of digits") from None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:  # UTF-16 with no mark
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    if encoding:
        return data.decode(encoding, errors="replace")
    # Line by line, as one editor may have added to another's file. Code pages agree on all that
    # a value can hold (µ, a no-break space, a dash), and a wrong guess in a comment does no harm.
    return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _explain(message: str, lines: list[str]) -> str:
    reason, _, place = message.rpartition(" (at ")
    if found := re.match(r"line (\d+)", place):
        number = int(found[1])
    else:
        number = max((n for n, line in enumerate(lines, 1) if line.strip()), default=1)
    line = lines[number - 1].strip()[:200]
    if "twice" in reason or "overwrite" in reason:
        cause = "this is given twice"
    else:
        cause = next((cause for look, cause in _CAUSES if re.search(look, line)), reason[:200])
    return f"line {number}: {line[:80]}: {cause}"
