"""Runs `breaktest screen`, whose result is a table."""

import json
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._workflows.many.procedure import Procedure
from breaktest._workflows.screen.screen import screen

from .arguments import in_flag_terms
from .choose import Chooser, choose_panel, choose_series
from .flags import SCREEN, SHARED
from .opened import Opened
from .outputs import check_targets, write_whole
from .run import choices_text, for_terminal, in_python, only_given, source_name


def run_screen(arguments: Namespace) -> None:
    given, source = vars(arguments), source_name(arguments.file)
    check_targets({} if arguments.output is None else {"--output": arguments.output}, source)
    options: dict[str, Any] = {"test": "regression"} | only_given(given, SCREEN.options | SHARED)
    parameters = Procedure.of(options["test"], {}).parameters
    several = given["by"] and len(given["value"] or ()) > 1
    is_panel = "y" not in parameters or (
        "time_axis" in parameters
        and bool(given["unit"] or given["time_axis"] is not None or several)
    )
    for applies, condition, names in [
        (is_panel, "a panel test", ("time_axis",)),
        (is_panel or "fixed" in parameters, "a panel test or a regression", ("unit", "weights")),
        (not is_panel, "a test of a series", ("x", "formula")),
    ]:
        checks.only_with(applies, condition, **only_given(given, names))
    file = Opened(source, given, wants_series=False)
    with file.explaining(series=False):
        columns = _choose(file.chooser, file.given, is_panel)
        frame = file.checked(columns)
        result = screen(frame, **only_given(columns, columns), **in_python(options, frame.columns))

    rows = [
        replace(
            row,
            error=row.error and in_flag_terms(row.error),
            notes=tuple(map(in_flag_terms, row.notes)),
        )
        for row in result.rows
    ]
    shown = replace(result, rows=tuple(rows), notes=tuple(map(in_flag_terms, result.notes)))
    if arguments.output is not None:
        # The byte-order mark tells Excel the encoding.
        write_whole({arguments.output: shown.to_csv().encode("utf-8-sig", "replace")})
    only_summary = arguments.output is not None and not arguments.json
    summary = for_terminal(f"{choices_text(columns)}\n\n{shown}")
    print(summary, file=sys.stdout if only_summary else sys.stderr)
    if arguments.json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    elif arguments.output is None:
        _print_table(for_terminal(shown.to_csv()))


def _print_table(text: str) -> None:
    """A file or a program gets the same bytes on every system, with every name intact."""
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    print(text, end="")


def _choose(chooser: Chooser, given: dict[str, Any], is_panel: bool) -> dict[str, Any]:
    by = chooser.take_all(given["by"], "by")
    if not by and is_panel:
        raise InputError("Name the column that tells the panels apart, with by=.")
    if not by:
        return _choose_wide(chooser, given)
    if not is_panel:
        if len(given["value"] or ()) > 1:
            raise InputError("With by=, value= names one column. Screen the others separately.")
        return {"by": by} | choose_series(chooser, given | {"value": (given["value"] or [None])[0]})
    # The largest group stands for all, since units and periods repeat from one to the next.
    time = chooser.take(given["time"], "time") or chooser.find_time()
    sample = Chooser(max(chooser.frame.partition_by(by), key=len))
    sample.free = chooser.free
    columns = choose_panel(sample, given | {"time": time})
    if given["weights"] and not columns.get("weights"):
        raise InputError("weights= needs a long table, with a row for each unit and period.")
    return {"by": by} | columns


def _choose_wide(chooser: Chooser, given: dict[str, Any]) -> dict[str, Any]:
    x, values = (chooser.take_all(given[name], name) for name in ("x", "value"))
    weights = chooser.take(given["weights"], "weights")
    time = chooser.take(given["time"], "time") or chooser.find_time()
    if (
        given["formula"]
        or given["unit"]
        or (time and chooser.frame[time].n_unique() <= len(chooser.frame) / 2)
    ):
        raise InputError("Name the column that tells the series apart, with by=.")
    return {"value": values or chooser.free, "x": x or None, "time": time, "weights": weights}
