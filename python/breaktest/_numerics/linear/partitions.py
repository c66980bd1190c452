"""The best dates for each number of breaks."""

from breaktest._base.errors import InputError, count_of
from breaktest._numerics import core

from .model import Model
from .trimming import LeastLengths


def best_dates(
    model: Model, least: LeastLengths, n_breaks: int | None, most: int, execution: core.Execution
) -> tuple[list[list[int]], bool]:
    """For 0, 1, ... breaks, up to `n_breaks` or else as many as fit up to `most`; and whether
    segments of low rank were skipped."""
    if n_breaks is not None and n_breaks > least.most_breaks:
        raise InputError(
            f"{count_of(n_breaks + 1, 'regime')} of at least {least.inner:,} do not fit in "
            f"{model.series.size_text()}. Use a smaller trim, or a smaller n_breaks."
        )
    # Fixed coefficients can use up the observations that short regimes leave to spare.
    room = (model.n - model.d - 1) // model.breaking if model.n_fixed else model.n
    if n_breaks is not None and n_breaks > room:
        raise InputError(
            f"{count_of(n_breaks, 'break')} would fit {model.series.size_text()} exactly. Ask for "
            "fewer, or remove regressors."
        )
    most = min(most, room) if n_breaks is None else n_breaks
    if model.n_fixed:
        dates, skipped = core.best_partial_partitions(
            model.q, model.residuals, model.breaking, least.lengths, most, execution
        )
    else:
        dates, skipped = core.best_partitions(
            model.q, model.residuals, least.inner, most, execution, least.first, least.last
        )
    if len(dates) <= (min(most, 1) if n_breaks is None else n_breaks):
        raise InputError(
            "In every such partition, a regressor is constant or collinear within a regime. "
            "Remove it, name it in fixed=, or ask for fewer breaks."
        )
    return dates, skipped
