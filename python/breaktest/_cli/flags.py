"""The commands and their flags. A flag has the name of the Python option that it sets."""

from dataclasses import dataclass, field
from typing import Any

from breaktest._numerics import statistics
from breaktest._numerics.statistics import Family, Statistic, one_of

Flags = dict[str, dict[str, Any]]


def _text(help: str, metavar: str = "NAME", **more: Any) -> dict[str, Any]:
    return {"help": help, "metavar": metavar, **more}


def _whole(help: str) -> dict[str, Any]:
    return _text(help, "N", type=int)


def _real(help: str) -> dict[str, Any]:
    return _text(help, "X", type=float)


def _switch(help: str) -> dict[str, Any]:
    return {"help": help, "action": "store_true", "default": None}


def _either(help: str) -> dict[str, Any]:
    return {"help": help, "action": "either"}


def _columns(help: str) -> dict[str, Any]:
    return _text(help, "COLUMN", nargs="+", action="extend")


def _of_family(family: Family[Any], flags: Flags, *more: Statistic) -> Flags:
    """--statistic and --method, then `flags`, with the statistics that take each."""
    every = [*family.rows.values(), *more]
    first, *others = (f"{row.name} ({row.words})" for row in every)
    described = {
        "statistic": _text(one_of([f"{first[:-1]}; default)", *others])),
        "method": _text(one_of(["auto (default)", *family.methods[1:]])),
    }
    for name, details in flags.items():
        text, rows = details["help"], [row for row in every if name in row.options]
        if rows:
            defaults = {row.options[name] for row in rows}
            default = defaults.pop() if len(defaults) == 1 else None
            text = f"for {one_of([row.name for row in rows])}: {text}"
            text += "" if default is None or default is False else f" ({default})"
        described[name] = details | {"help": text}
    return described


READING: Flags = {
    "sheet": _text("a workbook's sheet, by name or by position from 1"),
    "encoding": _text("such as cp1250"),
    "delimiter": _text("the character between cells, or 'tab'", "CHAR"),
    "decimal": _text("the decimal mark: . or ,", "MARK"),
    "date_order": _text("dmy, mdy or ymd, for dates such as 01/02/2020", "ORDER"),
}
SELECTING: Flags = {
    "where": _text("keep these rows; repeat it for more keys", "COLUMN=VALUE", action="append"),
    "start": _text("the first period to keep", "PERIOD", dest="start"),
    "end": _text("the last period to keep", "PERIOD", dest="end"),
    "table": _whole("which of several tables in the file or archive, from 1"),
    "na": _text(
        "a code for a missing value, repeatable; with none, -999 is a number",
        "CODE",
        action="append",
    ),
    "below": _text("what a cell such as <1 counts as: half, zero or limit", "HOW"),
}
OUTPUT: Flags = {
    "json": _switch("print the result as JSON, and nothing else"),
    "plot": _text("save the figures as PNG, SVG or PDF", "FILE"),
    "report": _text("save a report as one HTML page", "FILE.html"),
}
SHARED: Flags = {
    "n_resamples": _whole("replicates (9999 in a single test; at most 100,000,000)"),
    "alpha": _real("the level (0.05)"),
    "seed": _whole("repeats a run"),
    "workers": _whole("threads (all usable CPUs)"),
    "missing": _text("raise (default) or drop; available for a panel or with --unit", "HOW"),
    "progress": _either("show a bar (after a second, in a terminal)"),
}
_TIME = _text("the periods", "COLUMN")
_PANEL: Flags = {
    "unit": _text("the units", "COLUMN"),
    "time": _TIME,
    "value": _columns("the values; in a wide table, the columns to test"),
    "time_axis": _whole("for a bare table of numbers: 0 if time runs down, 1 if across"),
}
_WEIGHTED_PANEL = _PANEL | {"weights": _text("exposures to divide by, in a long table", "COLUMN")}
_SERIES: Flags = {"value": _text("the series to test", "COLUMN"), "time": _TIME}
_REGRESSION: Flags = _SERIES | {
    "x": _columns("regressors; without them, the mean is tested"),
    "formula": _text("instead of --value and --x, such as 'ret ~ mkt + smb'", "TEXT"),
    "weights": _text("those of weighted least squares", "COLUMN"),
    "unit": _text("the units of a panel regression; never guessed", "COLUMN"),
}
_MODEL: Flags = {
    "fixed": _text(
        "regressors or terms that do not break, or intercept", nargs="+", action="extend"
    ),
    "effects": _text("with --unit, each unit's intercept is stable (default) or breaking"),
    "factors": _text(
        "with --unit: averages, or the regressors to average, to allow for common shocks",
        nargs="+",
        action="extend",
    ),
}
_INTERCEPT = _either("fit an intercept (yes)")
_TRIM = _text("share or count kept clear at each end, or two", "X", nargs="+", type=float)
_ORDER = _whole("autoregressive order (chosen from the data)")
_BANDWIDTH = _real("the kernel's window")
_END_OF_SAMPLE = Statistic("end_of_sample", "the last few observations", {"at": None})
_DDOF = _whole("degrees of freedom that a fit loses")


@dataclass(frozen=True)
class Command:
    function: str
    purpose: str
    example: str
    columns: Flags
    options: Flags
    shared: Flags = field(default_factory=dict)
    """The shared flags whose defaults differ."""


COMMANDS = {
    "detect": Command(
        "detect",
        "find what changed in a series or panel, allowing for season, trend and outliers",
        "sales.csv --plot breaks.png",
        _PANEL | {"value": _columns("the values; several columns make a panel")},
        {
            "season": _text("auto (default), none, or lengths in periods", "N", nargs="+"),
            "transform": _text("auto (default), log or none"),
            "changes": _text("level, slope or spread (all three)", "KIND", nargs="+"),
            "background": _text("auto (default), independent, stationary, trend or drift"),
        },
        {
            "n_resamples": _whole("replicates (as many as needed); 0 for the fit without p-values"),
            "seed": _whole("for other replicates; without it, every run gives the same answer"),
            "missing": _text("available (default) skips gaps; raise refuses them", "HOW"),
        },
    ),
    "short-panel": Command(
        "short_panel_test",
        "test many units over few periods for a common shift",
        "claims.csv --unit company --time year --value paid",
        _WEIGHTED_PANEL,
        _of_family(
            statistics.SHORT_PANEL,
            {
                "trend": _switch("allow each unit a linear trend"),
                "reverse": _switch("run on reversed time"),
                "fit_break": _text("least_squares, left, two_sided or cusum"),
                "covariance": _text("for asymptotic: empirical, kernel or stationary"),
                "bandwidth": _BANDWIDTH,
            },
        ),
    ),
    "long-panel": Command(
        "long_panel_test",
        "test long, dependent series for a common shift",
        "returns.xlsx --sheet Monthly --report report.html",
        _PANEL,
        _of_family(
            statistics.LONG_PANEL,
            {
                "block_length": _text("a number, rice_shang, wegner_wendler or cube_root", "N"),
                "bandwidth": _BANDWIDTH,
                "order": _ORDER,
            },
        ),
    ),
    "regression": Command(
        "regression_test",
        "test a mean or a regression for a break",
        "returns.csv --value ret --x mkt smb --plot break.png",
        _REGRESSION,
        _of_family(
            statistics.REGRESSION,
            {
                **_MODEL,
                "n_breaks": _whole("test no break against this many"),
                "intercept": _INTERCEPT,
                "trim": _TRIM,
                "variance": _text("ar (default), iid, bartlett or garch"),
                "bandwidth": _BANDWIDTH,
                "order": _ORDER,
                "ddof": _DDOF,
                "scores": _switch("sum regressors times residuals, to see changes in any slope"),
                "max_breaks": _whole("the most breaks"),
                "phi": _real("the norming of the limit"),
                "subsamples": _either("check each regime by H"),
                "window": _real("the share or count that is summed"),
                "at": _text("the last period before the break", "PERIOD"),
            },
            _END_OF_SAMPLE,
        ),
    ),
    "autoregression": Command(
        "autoregression_test",
        "test whether a series' dependence on its past changed",
        "inflation.csv --order 1",
        _SERIES,
        _of_family(
            statistics.AUTOREGRESSION,
            {
                "order": _ORDER,
                "intercept": _INTERCEPT,
                "trim": _TRIM,
                "beta": _real("the exponent"),
                "ddof": _DDOF,
                "estimator": _text("the date: max or weighted"),
            },
        ),
    ),
    "breaks": Command(
        "find_breaks",
        "find and date several breaks in a mean or a regression",
        "rates.csv --trim 15 --plot breaks.png",
        _REGRESSION,
        {
            **_MODEL,
            "n_breaks": _whole("the number of breaks, if known"),
            "max_breaks": _whole("the most to consider (5)"),
            "trim": _text(
                "the shortest regime, as a share or a count (0.15); or two, for the first and last",
                "X",
                nargs="+",
                type=float,
            ),
            "criterion": _text("chooses their number: auto (default), sequential, bic or lwz"),
            "intercept": _INTERCEPT,
            "variance": _text("ar (default), iid or bartlett"),
            "bandwidth": _BANDWIDTH,
            "order": _ORDER,
        },
    ),
    "panel-breaks": Command(
        "find_panel_breaks",
        "find several common breaks in a panel",
        "claims.csv --value paid",
        _WEIGHTED_PANEL,
        {
            "test": _text("auto (default), short_panel or long_panel"),
            "max_breaks": _whole("the most to look for (5)"),
        },
    ),
}

_TESTS = [c for c in COMMANDS.values() if c.function.endswith(("_test", "detect"))]
SCREEN = Command(
    "screen",
    "test many series or groups, and control the false discovery rate",
    "sales.csv --by store --value sales --output breaks.csv",
    {"by": _columns("tells the groups apart; without it, each column is a series")}
    | _REGRESSION
    | _WEIGHTED_PANEL
    | {"weights": _text("a regression's weights, or a short panel's exposures", "COLUMN")},
    {
        "test": _text("regression (default), detect, autoregression, short_panel or long_panel"),
        "fdr": _text("bh (default), or by for any dependence among the series"),
    }
    | {
        name: details | {"help": "as in that test's own command"}
        for command in _TESTS
        for name, details in command.options.items()
    },
)
SCREEN_OUTPUT: Flags = {
    "json": OUTPUT["json"],
    "output": _text("save the table here, and not on standard output", "FILE.csv"),
}


def flag(option: str) -> str:
    return "--" + {"start": "from", "end": "to"}.get(option, option).replace("_", "-")
