"""The tables of races and of scaling."""

import platform
import re
from pathlib import Path
from types import ModuleType

from breaktest import _core

from .pages import read_table, table
from .timing import run_race, time_and_memory


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"Measured on {found[1] if found else platform.machine()}, with {_core.active_isa()}."


def times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.1f}×" if ratio >= 1 else f"{ratio:.2f}×"


def races(families: list[ModuleType]) -> str:
    isas, rows = _core.available_isas(), []
    for family in families:
        for race in family.races():
            ours, ratios = run_race(race, isas)
            target = "" if race.target is None else times(race.target)
            if race.target is not None and ratios[_core.active_isa()] < race.target:
                target += ", missed"
            shown = [times(ratios[isa]) for isa in isas]
            rows.append([race.job, f"{1000 * ours:,.1f}", race.peer_name, *shown, target])
    return f"{machine()}\n\n" + table(["Job", "Our ms", "Peer", *isas, "Aim"], rows)


def merged_races(old: str, new: str) -> str:
    """The old table, with the new rows in place of those for the same job and peer."""
    (old_machine, old_rows), (new_machine, new_rows) = read_table(old), read_table(new)
    if new_machine != old_machine:
        for row in new_rows:
            row["Our ms"] += f" ({new_machine.removeprefix('Measured ').rstrip('.')})"
    rows = {(row["Job"], row["Peer"]): row for row in old_rows + new_rows}
    header = [*dict.fromkeys(name for row in rows.values() for name in row if name != "Aim"), "Aim"]
    cells = ([row.get(name, "") for name in header] for row in rows.values())
    return f"{old_machine}\n\n{table(header, cells)}"


def scaling(families: list[ModuleType]) -> str:
    rows = []
    for family in families:
        for job, shape, call in family.SCALING:
            elapsed, multiple = time_and_memory(shape, call)
            size = " × ".join(f"{side:,}" for side in shape)
            rows.append([job, size, f"{elapsed:.2f}", times(multiple)])
    return table(["Job", "Data", "Seconds", "Peak memory over the data's"], rows)
