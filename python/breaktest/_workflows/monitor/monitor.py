"""Monitor."""

import json
import math
from collections import deque
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._data.labels import Labels
from breaktest._data.series import Series, read_series
from breaktest._presentation.chart import Chart, Curve, Mark, MarkedDate, Plot
from breaktest._presentation.document import Document
from breaktest._presentation.wording import console_repr, number_text
from breaktest._results.plain import to_plain
from breaktest._results.report import new_figure

from .feed import read_new
from .fit import RECENT, State, fit_state

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT, FORMAT_VERSION = "breaktest.Monitor", 1


@console_repr
@dataclass(frozen=True)
class Alarm:
    """The first crossing of the boundary.

    Attributes:
        index: The number of observations seen by then, the history included.
        label: That observation's period, with dates as ISO text; without periods, `index`.
        process: The standardized sum of residuals, whose sign is the direction of the change.
        boundary: The size that it passed.
    """

    __module__ = "breaktest"

    index: int
    label: Any
    process: float
    boundary: float


class Monitor:
    """Watch new observations for a departure from a stable history.

    Args:
        y: The history, with `x`, `data` and `time` as for `regression_test`.
        statistic: "cusum" sums all new residuals; "mosum" sums a moving window of them, and so
            answers sooner to a late break.
        window: For "mosum": a share of the history, up to 1, or a count; 0.25.
        variance: "ar" monitors the innovations of an autoregression of the residuals, of the
            given `order` or a chosen one; "iid" monitors the residuals.
        alpha: The chance of ever raising a false alarm.
        critical_value: Sets the boundary in place of `alpha`, on the scale of strucchange's.
        missing: "raise", or "drop" to pass over incomplete rows, now and in updates.
    """

    __module__ = "breaktest"

    def __init__(
        self,
        y: Any,
        x: Any = None,
        *,
        data: Any = None,
        time: Any = None,
        statistic: str = "cusum",
        window: float | None = None,
        variance: str = "ar",
        order: int | None = None,
        alpha: float = 0.05,
        critical_value: float | None = None,
        missing: str = "raise",
    ) -> None:
        settings = {
            "statistic": checks.choice("statistic", statistic, ("cusum", "mosum")),
            "window": window,
            "variance": checks.choice("variance", variance, ("ar", "iid")),
            "order": order,
            "alpha": checks.number("alpha", alpha, 0, 1) if critical_value is None else None,
            "critical_value": critical_value,
            "missing": missing,
            "response": y if isinstance(y, str) else None,
            "time": time if isinstance(time, str) else None,
        }
        checks.only_with(statistic == "mosum", 'statistic="mosum"', window=window)
        checks.only_with(variance == "ar", 'variance="ar"', order=order)
        if critical_value is not None:
            settings["critical_value"] = checks.number("critical_value", critical_value, 0)
        self._state = fit_state(read_series(y, x, data, time, None, missing, {}), settings)
        self._trusted = True

    @property
    def alarm(self) -> Alarm | None:
        """The first alarm, or None."""
        return Alarm(**self._state.alarm) if self._state.alarm else None

    @property
    def n_observations(self) -> int:
        """The observations seen, the history included."""
        return self._state.n_observations

    @property
    def coefficients(self) -> dict[str, float]:
        """The model fitted to the history."""
        return dict(self._state.coefficients)

    @property
    def settings(self) -> dict[str, Any]:
        """Every option as resolved, with the critical value."""
        return dict(self._state.settings)

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the monitor."""
        return tuple(self._state.notes)

    def update(
        self, y: Any = None, x: Any = None, *, data: Any = None, time: Any = None
    ) -> Alarm | None:
        """Take in one observation or a batch, and return `alarm`.

        Pass them as the history was passed; named columns need only `data`. After an error, the
        monitor is as it was before the call.
        """
        state = self._state
        series = read_new(state, y, x, data, time, self._trusted)
        residuals = series.y - state.constant
        for slope, values in zip(state.slopes, series.x, strict=True):
            residuals -= slope * values  # term by term, so that a batch rounds like single rows
        for position, residual in zip(series.positions.tolist(), residuals.tolist(), strict=True):
            self._step(residual, series, position)
        state.n_observations += len(series.periods)
        if not series.periods.are_positions:
            state.last_label = to_plain(series.periods[len(series.periods) - 1])
        return self.alarm

    def _step(self, residual: float, series: Series, position: int) -> None:
        state, settings = self._state, self._state.settings
        innovation = residual - math.fsum(a * e for a, e in zip(state.ar, state.lags, strict=True))
        state.lags.appendleft(residual)
        state.lags.pop()
        state.totals.append(state.totals[-1] + innovation)
        state.totals.popleft()
        state.n_used += 1
        t, critical = state.n_used / settings["history"], settings["critical_value"]
        if settings["window"]:  # Leisch, Hornik and Kuan (2000)
            process = (state.totals[-1] - state.totals[0]) / state.scale
            boundary = critical * math.sqrt(2 * max(math.log(t), 1))
        else:  # Chu, Stinchcombe and White (1996)
            process = state.totals[-1] / state.scale
            boundary = math.sqrt(t * (t - 1) * (critical**2 + math.log(t / (t - 1))))
        rings = state.alarm is None and abs(process) > boundary
        if rings or position >= series.positions[max(len(series.y) - RECENT, 0)]:
            index = state.n_observations + position + 1
            label = index if series.periods.are_positions else to_plain(series.periods[position])
            state.recent.append([index, label, process, boundary])
            if len(state.recent) > RECENT:
                state.recent.popleft()
            if rings:
                state.alarm = asdict(Alarm(*state.recent[-1]))

    def to_dict(self) -> dict[str, Any]:
        """The whole state, as strict JSON values."""
        return {"format": FORMAT, "format_version": FORMAT_VERSION, **to_plain(self._state)}

    def to_json(self) -> str:
        """The whole state, from which `from_json` resumes exactly."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes, *, trust_formula: bool = False) -> Self:
        """The monitor that `to_json` saved. No code from the text is run, now or in an update.

        A stored formula is used only if it is plain arithmetic on columns. `trust_formula=True`
        lets any formula run, as Python code.
        """
        trusted = checks.flag("trust_formula", trust_formula)
        try:
            stored = json.loads(text)
            if stored["format"] == FORMAT and stored["format_version"] > FORMAT_VERSION:
                raise InputError("This monitor was saved by a newer breaktest. Upgrade to open it.")
            stored = {"levels": {}} | stored
            state = State(**{field.name: stored[field.name] for field in fields(State)})
            state.lags, state.totals = deque(state.lags), deque(state.totals)
            state.recent = deque(state.recent)
            numbers = [
                state.scale,
                state.constant,
                *state.slopes,
                *state.ar,
                *state.lags,
                *state.totals,
            ]
            sizes = len(state.ar), len(state.regressors), (state.settings["window"] or 0) + 1
            if (
                sizes != tuple(map(len, (state.lags, state.slopes, state.totals)))
                or not np.isfinite(numbers).all()
            ):
                raise ValueError("its parts do not fit together")
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"This is not a saved monitor, or it is damaged ({error}). Pass the text "
                "that to_json() gave."
            ) from error
        monitor = cls.__new__(cls)
        monitor._state, monitor._trusted = state, trusted
        return monitor

    def __getstate__(self) -> tuple[str, bool]:
        return self.to_json(), self._trusted

    def __setstate__(self, state: str | tuple[str, bool]) -> None:
        text, trusted = (
            (state, True) if isinstance(state, str) else state
        )  # a pickle is code anyway
        vars(self).update(vars(self.from_json(text, trust_formula=trusted)))

    def _document(self) -> Document:
        state, alarm, settings = self._state, self.alarm, self._state.settings
        new = count_of(state.n_used - settings["history"], "new observation")
        verdict = f"No alarm after {new}."
        if alarm:
            place = f"observation {alarm.index:,}"
            place = place if alarm.label == alarm.index else f"{alarm.label} ({place})"
            verdict = (
                f"Alarm at {place}: the data have moved "
                f"{'above' if alarm.process > 0 else 'below'} the history's model. The change "
                "came at or before that."
            )
        window = f", over {settings['window']:,} observations" if settings["window"] else ""
        level = f" (false alarms at most {100 * settings['alpha']:g}%)" if settings["alpha"] else ""
        facts = [
            ("Data", f"a history of {settings['history']:,}, and {new}"),
            ("Statistic", settings["statistic"] + window),
            ("Critical value", number_text(settings["critical_value"]) + level),
        ]
        return Document("Monitor for a break", verdict, facts, [], self.notes)

    def summary(self) -> str:
        """The monitor's status in words."""
        return self._document().text()

    __repr__ = summary

    def _repr_html_(self) -> str:
        return self._document().html()

    def plot(self) -> "Figure":
        """The latest 1,000 values of the process, between its boundaries."""
        if not self._state.recent:
            raise InputError("The monitor has no new observations to plot. Call update() first.")
        indices, labels, process, boundary = zip(*self._state.recent, strict=True)
        marks: list[Mark] = [
            Curve(np.array(process), label="process"),
            Curve(np.array(boundary), role="limit", label="boundary"),
            Curve(-np.array(boundary), role="limit"),
        ]
        if self.alarm and self.alarm.index in indices:
            marks.append(MarkedDate(indices.index(self.alarm.index), label="alarm"))
        plot = Plot("", marks, Labels.of(labels), y_label="standardized sum of residuals")
        return new_figure(Chart(self._document().verdict, [[plot]]))
