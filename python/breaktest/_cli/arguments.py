"""Parses the command line, and restates Python's messages in its terms."""

import argparse
import json
import os
import re
import shlex
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from breaktest._base.errors import InputError, suggest

from .flags import (
    COMMANDS,
    OUTPUT,
    READING,
    SCREEN,
    SCREEN_OUTPUT,
    SELECTING,
    SHARED,
    Command,
    Flags,
    flag,
)

_OPTIONS = {
    *READING,
    *SELECTING,
    *SHARED,
    *(n for c in [*COMMANDS.values(), SCREEN] for n in c.columns | c.options),
}
_QUOTED = r'"(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"'
_SETTING = re.compile(
    rf"(?<![\w'])(\w+)=(\{{{_QUOTED}: {_QUOTED}(?:, {_QUOTED}: {_QUOTED})*\}}|\[(?:{_QUOTED})?\]|"
    r""""[^"]*"|\([^)]*\)|'[^']*'|-?\w+(?:\.\d+)?)?"""
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        hint = ""
        if wrong := re.search(r"invalid choice: '(.*?)'", message):
            hint = suggest(wrong[1], [*COMMANDS, "screen", "demo"])
        elif wrong := re.search(r"unrecognized arguments: .*?(--[\w-]+)", message):
            hint = suggest(wrong[1], {*map(flag, _OPTIONS | set(OUTPUT))} - {wrong[1]})
        raise InputError(f"{message}.{hint} See `{self.prog} --help`.")


def _add_flags(parser: argparse.ArgumentParser, title: str, flags: Flags) -> None:
    group = parser.add_argument_group(title)
    for name, details in flags.items():
        if details.get("action") == "either":
            details = details | {"action": argparse.BooleanOptionalAction}
        group.add_argument(flag(name), **details)


def _add_command(commands: Any, name: str, command: Command) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=command.purpose,
        usage="%(prog)s FILE [options]",
        description=f"{command.purpose.capitalize()}. Example: breaktest {name} {command.example}",
        allow_abbrev=False,
    )
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="text, a workbook, Parquet, Stata, SPSS, SAS or JSON, also in zip or gzip; "
        "- for standard input",
    )
    _add_flags(parser, "columns (found from the file where they are clear)", command.columns)
    _add_flags(parser, "the rows and values to use", SELECTING)
    _add_flags(parser, "the test", command.options | SHARED | command.shared)
    _add_flags(parser, "reading (found from the file where that is safe)", READING)
    return parser


def _with_codes_attached(words: Sequence[str]) -> list[str]:
    """argparse would take a code such as -9,99 or -- for a flag."""
    attached: list[str] = []
    for word in words:
        if attached[-1:] == ["--na"] and not re.match(r"--[a-z]", word):
            attached[-1] = f"--na= {word}"  # the space keeps "--" whole, and is stripped later
        else:
            attached.append(re.sub("^--na=", "--na= ", word))
    return attached


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="breaktest",
        description="Did these data change, when, and how sure can I be?",
        epilog="`breaktest COMMAND --help` lists a command's options. "
        "The exit status is 0 when the analysis ran, and 2 for bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="show the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", prog="breaktest")
    for name, command in COMMANDS.items():
        _add_flags(_add_command(commands, name, command), "output", OUTPUT)
    _add_flags(_add_command(commands, "screen", SCREEN), "output", SCREEN_OUTPUT)
    commands.add_parser("demo", help="find the breaks in the bundled data")
    arguments = parser.parse_args(_with_codes_attached(sys.argv[1:] if argv is None else argv))
    if arguments.version:
        from importlib.metadata import version

        print("breaktest", version("breaktest"))
        parser.exit()
    if arguments.command is None:
        parser.print_help(sys.stderr)
        parser.exit(2)
    if arguments.command == "detect" and arguments.file is None and len(arguments.value or ()) > 1:
        # In `detect --value sales FILE`, the list of columns has taken the file too.
        if arguments.value[-1] == "-" or os.path.exists(arguments.value[-1]) or sys.stdin.isatty():
            arguments.file = arguments.value.pop()
    return arguments


def _as_flag(found: re.Match[str]) -> str:
    name, value = found[1], found[2] or ""
    if name not in _OPTIONS:
        return found[0]
    if value.startswith(("{", "[")):
        given = json.loads(value)
        words = map("=".join, given.items()) if isinstance(given, dict) else given or ["none"]
        return " ".join(f"{flag(name)} {shell_word(word)}" for word in words)
    if value in ("True", "False"):
        return flag(name if value == "True" else f"no_{name}")
    if value == "None":
        value = "none"
    elif value.startswith("("):
        value = value.strip("()").replace(",", "")
    elif re.fullmatch(r'"\w+"', value):
        value = value.strip('"')
    return f"{flag(name)} {value}".rstrip()


def shell_word(word: str) -> str:
    """Quoted for the user's shell. The Windows command prompt knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:/\\-]+", word) else '"' + word.replace('"', '""') + '"'


def in_flag_terms(text: str) -> str:
    text = _SETTING.sub(_as_flag, text)
    text = re.sub(
        r"^(\w+)(?= (must|is) )", lambda m: flag(m[1]) if m[1] in _OPTIONS else m[1], text
    )
    for name, command in COMMANDS.items():
        if command.function != name:  # "detect" is a plain word too
            text = re.sub(rf"\b{command.function}\b", f"`breaktest {name}`", text)
    return re.sub(r"^rng \(.*?\)", "--seed", text)
