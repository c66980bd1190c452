"""Runs one command: reads the file, calls the function, and writes what was asked for."""

import dataclasses
import json
import re
import sys
from argparse import Namespace
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from breaktest._base.errors import InputError, first_few, import_extra
from breaktest._presentation.wording import printable
from breaktest._procedures import load_procedure

from .arguments import in_flag_terms, shell_word
from .flags import COMMANDS, READING, SELECTING, SHARED, flag
from .outputs import check_targets, write_whole

if TYPE_CHECKING:
    from .opened import Opened

_PLOT_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def run_command(arguments: Namespace) -> None:
    given, command = vars(arguments), COMMANDS[arguments.command]
    source = source_name(arguments.file)
    targets = {flag(name): given[name] for name in ("plot", "report") if given[name] is not None}
    check_targets(targets, source)
    if arguments.plot is not None and _suffix(arguments.plot) not in _PLOT_FORMATS:
        raise InputError(f"--plot needs a name that ends in .{', .'.join(_PLOT_FORMATS)}.")
    if targets:
        import_extra("matplotlib", "plot")
    reading, options = (
        only_given(given, names) for names in (READING | SELECTING, command.options | SHARED)
    )
    import_extra("polars", "cli")
    from .opened import Opened

    is_panel = "time_axis" in command.columns
    file = Opened(source, given, wants_series=_wants_series(given, is_panel))
    with file.explaining():
        columns, is_panel = choose_columns(file, is_panel)
        frame = file.checked(columns)
        if not is_panel:
            file.require_one_series(columns)
        data, data_options = as_arguments(frame, columns, is_panel)
        result = load_procedure(command.function)(
            data, **data_options, **in_python(options, frame.columns)
        )

    document = result._document()
    document = dataclasses.replace(document, notes=tuple(map(in_flag_terms, document.notes)))
    if targets:
        seed = {"seed": result.settings["seed"]} if "seed" in result.settings else {}
        repeat = _command_line(
            arguments.command, source, file.repeatable(columns) | reading | options | seed
        )
        write_whole(_render(result, document, repeat, arguments))
    if arguments.json:
        print(choices_text(columns), file=sys.stderr)
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        print(f"{choices_text(columns)}\n\n{for_terminal(document.text())}")


def source_name(file: str | None) -> str:
    if file is None and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("Name a FILE before the options, or send one to standard input.")
    return "-" if file is None else file


def _suffix(name: str) -> str:
    return Path(name).suffix[1:].lower()


def only_given(given: dict[str, Any], names: Any) -> dict[str, Any]:
    return {name: given[name] for name in names if given[name] is not None}


def for_terminal(text: str) -> str:
    """Only the ends of lines remain of the control characters."""
    return re.sub(
        r"[\x00-\x09\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)", " ", text
    )


def _wants_series(given: dict[str, Any], is_panel: bool) -> bool:
    if given["command"] == "detect":
        return not given["unit"] and given["time_axis"] is None
    return not is_panel


def choose_columns(file: "Opened", is_panel: bool) -> tuple[dict[str, Any], bool]:
    from .choose import choose_for_detect, choose_panel, choose_series

    given = file.given
    if given["command"] == "detect":
        columns, is_panel = choose_for_detect(file.chooser, given)
    else:
        columns = (choose_panel if is_panel else choose_series)(file.chooser, given)
    if given.get("weights") and not columns.get("weights"):
        raise InputError("weights= needs a long table, with a row for each unit and period.")
    return only_given(columns, columns) | ({} if is_panel else {"time": columns["time"]}), is_panel


def as_arguments(frame: Any, columns: dict[str, Any], is_panel: bool) -> tuple[Any, dict[str, Any]]:
    """A function's first argument, and the options that describe its data."""
    options = dict(columns)
    if "formula" in options or (isinstance(options.get("value"), str) and not is_panel):
        return options.pop("formula", None) or options.pop("value"), options | {"data": frame}
    return frame, options


def in_python(options: dict[str, Any], columns: Collection[str] = ()) -> dict[str, Any]:
    converted = {"rng" if name == "seed" else name: value for name, value in options.items()}
    if isinstance(trim := converted.get("trim"), list) and len(trim) == 1:
        converted["trim"] = trim[0]
    if converted.get("block_length", "").isdecimal():
        converted["block_length"] = int(converted["block_length"])
    for name in converted.keys() & {"season", "changes"}:
        converted[name] = [part for word in converted[name] for part in word.split(",")]
    for name in converted.keys() & {"fixed", "factors"}:
        converted[name] = [part for word in converted[name] for part in _terms(word, columns)]
    if converted.get("factors") == ["averages"]:
        converted["factors"] = "averages"
    if "season" in converted:
        converted["season"] = _season(converted["season"])
    if converted.get("transform") == "none":
        converted["transform"] = None
    return converted


def _terms(word: str, columns: Collection[str]) -> list[str]:
    """Commas separate names, unless they belong to a column's name or to a term's arguments."""
    return [word] if word in columns else re.split(r",(?![^(]*\))", word)


def _season(words: list[str]) -> Any:
    if words in (["auto"], ["none"]):
        return "auto" if words == ["auto"] else None
    try:
        return [float(word) for word in words]
    except ValueError:
        raise InputError(
            f"season must be auto, none or lengths such as 12, not {' '.join(words)!r}."
        ) from None


def _words(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [flag(name if value else f"no_{name}")]
    if name in ("where", "na"):
        return [f"{flag(name)}={each.strip()}" for each in value]
    if isinstance(value, list):
        return [flag(name), *map(str, value)]
    return [f"{flag(name)}={value}"] if str(value).startswith("-") else [flag(name), str(value)]


def _command_line(command: str, source: str, options: dict[str, Any]) -> str:
    words = (
        word for name, value in only_given(options, options).items() for word in _words(name, value)
    )
    return " ".join(map(shell_word, ["breaktest", command, source, *words]))


def choices_text(columns: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        return first_few(map(repr, value), len(value)) if isinstance(value, list) else repr(value)

    parts = [f"{flag(name)} {shown(value)}" for name, value in only_given(columns, columns).items()]
    if columns.get("time", "") is None:
        parts.append("the rows in the file's order")
    elif "value" not in columns and "formula" not in columns:
        parts.append(f"a {'unit' if 'time' in columns else 'period'} in each other column")
    return printable(f"Using {', '.join(parts)}.")


def _render(result: Any, document: Any, repeat: str, arguments: Namespace) -> dict[str, bytes]:
    from breaktest._presentation.figure import render
    from breaktest._presentation.report import report_page

    chart, contents = result._chart(), {}
    if arguments.plot is not None:
        contents[arguments.plot] = render(chart, _suffix(arguments.plot))
    if arguments.report is not None:
        page = report_page(
            document, render(chart, "svg"), result.settings, repeat, result._appendices()
        )
        contents[arguments.report] = page.encode(errors="replace")
    return contents
