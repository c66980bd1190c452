"""Monitors for R, whose values never change: each call takes the state and returns the next."""

from typing import Any

import numpy as np

from breaktest._workflows.monitor.monitor import Monitor

from .encode import in_r_terms


def start_monitor(*history: Any, **options: Any) -> dict[str, Any]:
    monitor = Monitor(*history, **options)
    monitor._state.settings |= {"response": None, "time": None}  # R names them in each update
    fields = _fields(monitor)
    return fields | {"notes": fields["standing_notes"]}  # R signals these, so only once


def update_monitor(state: str, *new: Any, **options: Any) -> dict[str, Any]:
    monitor = Monitor.from_json(state)
    monitor.update(*new, **options)
    return _fields(monitor)


def _fields(monitor: Monitor) -> dict[str, Any]:
    rows = monitor._state.recent
    index, process, boundary = np.reshape([(i, p, b) for i, _, p, b in rows], (-1, 3)).T
    labels = [str(row[1]) for row in rows]
    names = "alarm", "n_observations", "coefficients", "settings"
    return {name: getattr(monitor, name) for name in names} | {
        "standing_notes": list(map(in_r_terms, monitor.notes)),
        "summary": in_r_terms(monitor.summary()),
        "recent": {"index": index, "label": labels, "process": process, "boundary": boundary},
        "state": monitor.to_json(),
    }
