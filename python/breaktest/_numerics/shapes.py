"""The smallest panels that the tests take, which a search among windows must know too."""

from breaktest._base.errors import InputError
from breaktest._data.panel import Panel

# A ratio needs two periods on each side of a date. The ten were chosen by judgement.
MIN_PERIODS = {"short_panel": 4, "long_panel": 10}
LONG_PERIODS = 25  # from here on the long test is the one advised; chosen by judgement


def require_long_panel(panel: Panel) -> None:
    if len(panel.units) == 1:
        raise InputError("The panel has 1 unit, and needs 2. For one series, use regression_test.")
    panel.require(2, MIN_PERIODS["long_panel"], " With few periods, use short_panel_test.")
    panel.find_constant_units()


# A longer series gains nothing from a batch, which would hold many in memory at once.
LONGEST_IN_BATCH = 5000
