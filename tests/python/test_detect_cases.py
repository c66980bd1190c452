"""What an analyst expects of `detect` on made-up series, and how often it may be wrong."""

from functools import cache
from itertools import pairwise

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import binom


def detect(y, **options):
    return bt.detect(y, workers=1, **options)


def generators(runs):
    return (np.random.default_rng([7, run]) for run in range(runs))


def mostly(draw, is_right, runs=8, needed=6, **options):
    """`is_right` must accept the answer for most of the series that `draw(rng)` makes."""
    answers = [detect(draw(rng), **options) for rng in generators(runs)]
    wrong = {run: told(found) for run, found in enumerate(answers) if not is_right(found)}
    assert runs - len(wrong) >= needed, wrong


def told(found):
    return found.verdict, *((each.index, each.kind, each.shape) for each in found.candidates[:6])


def since(at, n):
    return np.arange(n) >= at


def between(start, stop, n):
    return since(start, n) & ~since(stop, n)


def wave(period, n):
    return np.cos(2 * np.pi * np.arange(n) / period)


def autoregression(shocks, *coefficients):
    return lfilter([1], [1, *np.negative(coefficients)], shocks)


def near(found, at, within=2, kind=None):
    close = [each for each in found.breaks if abs(each.index - at) <= within]
    return [each for each in close if kind in (None, each.kind, *each.also)]


def no_break(found):
    return not found.breaks


def break_at(at, within=2, kind=None):
    return lambda found: near(found, at, within, kind)


def only_break_at(at, within=2, kind=None):
    return lambda found: len(found.breaks) == 1 and near(found, at, within, kind)


def points_to(at, within):
    """A break or an unclear answer, with no date elsewhere."""

    def is_right(found):
        distances = [abs(each.index - at) for each in found.candidates]
        return found.verdict != "none" and distances and max(distances) <= within

    return is_right


def marks(found, start, stop):
    """Whether a main break or an outlier lies in the stretch, or at its edge."""
    dates = [each.index for each in found.breaks if not each.minor]
    return any(start - 1 <= at <= stop + 1 for at in (*dates, *found.outliers))


# Whole numbers, and values that repeat


def test_whole_numbers_keep_a_step_after_leading_zeros():
    def draw(rng):
        return (rng.normal(8200, 4, 130) - 70 * since(104, 130)).round() * since(72, 130)

    mostly(draw, break_at(104, 1, "level"))


def test_whole_numbers_that_scatter_little_are_not_counts():
    def draw(rng):
        return (rng.normal(3100, 2, 170) + np.tile([0, 80], 85) + 45 * since(66, 170)).round()

    mostly(draw, lambda found: found.settings["taken_as"] == "measurements")


@pytest.mark.parametrize("within", [0.3, 0])
def test_batches_with_effects_of_their_own_are_not_breaks(within):
    def draw(rng):
        return rng.normal(40, 2, 95).repeat(6) + rng.normal(0, within, 570)

    mostly(draw, lambda found: len(found.breaks) <= 2)


def test_a_trend_read_to_whole_units_has_no_break():
    mostly(lambda rng: rng.normal(np.linspace(63, 58, 260), 0.25).round(), no_break)


def test_a_smooth_reading_to_one_decimal_has_no_break():
    window = np.hanning(121)

    def draw(rng):
        smooth = np.convolve(rng.normal(size=920), window / np.linalg.norm(window), "valid")
        return (7 + 0.6 * smooth).round(1)

    mostly(draw, no_break)


def test_a_reading_that_sticks_at_its_mean_has_a_break():
    mostly(lambda rng: np.r_[rng.normal(-12, 2, 85), np.full(75, -12)], break_at(85, 3))


@pytest.mark.parametrize(("n", "start", "stop", "at"), [(170, 115, 170, 115), (230, 0, 55, 55)])
def test_a_launch_or_a_closure_is_the_only_break(n, start, stop, at):
    mostly(lambda rng: rng.normal(120, 3, n) * between(start, stop, n), only_break_at(at))


def test_skewed_activity_that_ends_for_good_has_a_break():
    def draw(rng):
        return np.r_[8 * np.exp(autoregression(rng.normal(0, 0.55, 130), 0.75)), np.zeros(90)]

    mostly(draw, break_at(130, 3))


# Noise that is not normal


@pytest.mark.parametrize(("n", "share", "gap"), [(240, 0.12, 35), (520, 0.08, -80)])
def test_two_modes_at_random_are_not_breaks(n, share, gap):
    mostly(lambda rng: rng.normal(300, 1.5, n) + gap * rng.binomial(1, share, n), no_break)


def test_long_skewed_noise_with_zeros_has_no_break():
    mostly(lambda rng: rng.lognormal(-0.3, 1.1, 7300).round(1), no_break)


def test_long_noise_with_heavy_tails_has_no_break():
    mostly(lambda rng: 4 * rng.standard_t(2.2, 16_000), no_break)


# Dips, outages and bursts


def test_a_deep_dip_in_steady_growth_is_not_minor():
    def draw(rng):
        return 900 + rng.normal(5, 0.8, 150).cumsum() - 18 * between(55, 61, 150)

    mostly(draw, lambda found: marks(found, 55, 61))


def test_a_dip_with_a_gradual_recovery_is_reported():
    dip = np.interp(np.arange(140), [46, 51, 56], [0, 11, 0])
    mostly(
        lambda rng: 250 + rng.normal(0.3, 0.4, 140).cumsum() - dip,
        lambda found: marks(found, 47, 56),
    )


def test_an_outage_has_no_negative_level():
    def draw(rng):
        usual = np.linspace(60, 95, 180) + 18 * wave(9, 180)
        return rng.normal(usual, 6) * ~between(70, 82, 180)

    def is_right(found):
        levels = [min(each.before, each.after) for each in found.breaks if each.kind == "level"]
        return marks(found, 70, 82) and min(levels, default=0) >= 0

    mostly(draw, is_right)


@pytest.mark.xfail(strict=True, reason="the burst is taken for part of the background")
def test_a_burst_of_oscillation_has_a_break_at_each_end():
    mostly(
        lambda rng: rng.normal(size=360) + 12 * wave(8.7, 360) * between(110, 170, 360),
        lambda found: near(found, 110, 6) and near(found, 170, 6),
    )


# Steps, ramps, slopes and spreads


def test_a_step_of_millions_of_deviations_is_dated():
    mostly(lambda rng: rng.normal(size=150) - 8e6 * since(95, 150), only_break_at(95, 0))


def test_a_small_step_is_found_beside_a_huge_one():
    steps = 4.5 * since(60, 240) - 3e9 * since(170, 240)
    mostly(lambda rng: rng.normal(steps), break_at(60))


def test_a_ramp_is_one_gradual_change_or_two_turns():
    def is_right(found):
        if [each.kind for each in found.breaks] == ["slope", "slope"]:
            return near(found, 70, 8) and near(found, 94, 8)
        return only_break_at(82, 12, "level")(found) and (
            found.breaks[0].gradual and found.breaks[0].size == pytest.approx(-18, rel=0.25)
        )

    mostly(lambda rng: rng.normal(np.interp(np.arange(200), [70, 94], [140, 122]), 2), is_right)


def test_a_straight_line_has_no_change_of_slope():
    line = np.linspace(80, 30, 140)
    mostly(lambda rng: rng.normal(line, 1.5), no_break, changes="slope", background="independent")


def test_a_step_and_a_turn_at_one_date_both_have_sizes():
    t = np.arange(150)
    mean = 300 + 0.4 * t - (t >= 85) * (20 + 0.9 * (t - 85))

    def is_right(found):
        sizes = {}
        for each in near(found, 85, 1):
            sizes |= {each.kind: each.size, **dict(zip(each.also, each.also_sizes, strict=True))}
        return (sizes.get("level"), sizes.get("slope")) == pytest.approx((-20, -0.9), rel=0.1)

    mostly(lambda rng: rng.normal(mean, 1.2), is_right)


def louder(rng, *coefficients):
    return autoregression(rng.normal(0, np.where(since(220, 500), 7, 2)), *coefficients)


def test_the_spread_of_an_autoregression_has_its_size():
    # The shocks come to have a deviation of 7, and the values one of 8.9.
    mostly(
        lambda rng: louder(rng, 0.4, 0.3),
        lambda found: any(6 < each.after < 10.5 for each in near(found, 220, 20, "spread")),
    )


def test_a_change_in_the_spread_of_a_cycle_is_found():
    mostly(lambda rng: louder(rng, 1.4, -0.8), break_at(220, 20, "spread"))


def test_a_few_negative_values_do_not_hide_a_fall_in_proportion():
    months = pd.period_range("1998-04", periods=168, freq="M")
    logs = np.linspace(0.4, 5, 168) + 0.25 * wave(12, 168) - 0.55 * since(64, 168)

    def draw(rng):
        y = rng.lognormal(logs, 0.07)
        y[[8, 21, 26]] = -0.4, -0.05, -0.15
        return pd.Series(y, months)

    mostly(draw, only_break_at(64, 3, "level"))


# The calendar and the seasons


def test_a_holiday_on_the_same_days_of_each_year_is_no_break():
    days = pd.date_range("2009-09-14", periods=1600)
    is_holiday = (days.month == 5) & (days.day <= 8)
    usual = 640 * np.where(days.day_of_week == 6, 0.7, 1) * np.where(is_holiday, 0.55, 1)
    mean = usual * np.where(since(1130, 1600), 0.86, 1)
    mostly(lambda rng: pd.Series(rng.lognormal(np.log(mean), 0.035), days), only_break_at(1130))


def month_ends():
    days = pd.date_range("2017-06-10", periods=820)
    return days, 250 + 110 * (days.days_in_month - days.day < 2) + 35 * (days.day_of_week == 4)


def yearly_closures():
    days = pd.date_range("2011-10-01", periods=1500)
    return days, np.where((days.month == 7) & (days.day >= 15), 60, 250)


@pytest.mark.parametrize("calendar", [month_ends, yearly_closures])
@pytest.mark.parametrize("step", [0, -26])
def test_dates_that_recur_are_no_breaks_and_hide_none(calendar, step):
    days, usual = calendar()
    mean = usual + step * since(500, len(days))
    is_right = only_break_at(500, 5, "level") if step else no_break
    mostly(lambda rng: pd.Series(rng.normal(mean, 8), days), is_right)


def test_a_cut_in_working_hours_is_found_without_noise():
    days = pd.date_range("2020-09-07", periods=168)
    hours = np.where(since(98, 168), 6.5, 7) * (days.day_of_week < 5)
    assert near(detect(pd.Series(hours, days)), 98, 3)


def test_an_exact_on_and_off_pattern_has_no_break():
    assert detect(np.tile([0, 3.5, 3.5, 3.5, 0, 0], 26)).verdict == "none"


def test_a_season_that_shrinks_is_noticed():
    months = pd.period_range("2001-07", periods=180, freq="M")
    mean = 400 + np.where(since(108, 180), 9, 28) * wave(12, 180)
    mostly(lambda rng: pd.Series(rng.normal(mean, 3), months), points_to(108, 12))


def test_a_week_that_changes_its_shape_is_noticed():
    days = pd.date_range("2018-05-02", periods=420)
    weeks = np.array([[6, 6, 2, 0, -2, -4, -8], [-4, 0, -6, 2, -2, 3, 7]])
    mean = 90 + weeks[1 * since(170, 420), days.day_of_week]
    mostly(lambda rng: pd.Series(rng.normal(mean, 2), days), points_to(170, 14))


def slowing_rhythm(rng):
    phase = np.where(since(280, 520), 1 / 17, 1 / 10).cumsum()
    return rng.normal(5 * np.cos(2 * np.pi * phase), 0.9)


@pytest.mark.xfail(strict=True, reason="the periods are taken for 50 and 69, with stray dates")
def test_a_rhythm_that_slows_is_noticed():
    mostly(slowing_rhythm, points_to(280, 20))


def test_a_rhythm_that_slows_has_no_two_breaks_at_one_date():
    def is_right(found):
        return all(b.index - a.index > 4 for a, b in pairwise(found.breaks))

    mostly(slowing_rhythm, is_right, needed=8)


# Answers that hold still


def test_one_more_value_leaves_the_old_breaks():
    def holds(rng):
        lengths = rng.integers(8, 14, 20)
        y = rng.normal((5.5 * rng.choice([-1, 1], 20)).cumsum().repeat(lengths))
        old = [sum(each.index < 100 for each in detect(y[:n]).breaks) for n in range(120, 144)]
        return max(old) >= 7 and np.abs(np.diff(old)).max() <= 2

    assert sum(map(holds, generators(8))) >= 6


def test_the_verdict_does_not_follow_the_seed():
    def agree(rng):
        y = rng.normal(-1.1 * since(35, 90))
        answers = [detect(y, rng=seed) for seed in range(10, 15)]
        return len({(each.verdict, *(b.index for b in each.breaks)) for each in answers}) == 1

    assert sum(map(agree, generators(30))) >= 26


def test_drift_is_not_blamed_for_a_clean_step():
    mostly(
        lambda rng: rng.normal(-2.4 * since(27, 48)),
        lambda found: "drift" not in found.background and "walk" not in found.background,
        runs=30,
        needed=25,
    )


# Error rates. A correct procedure would fail each of these once in 500 sets of seeds.

RISK = 0.002
STABLE = {
    "independent": lambda rng, n: rng.normal(size=n),
    "trend": lambda rng, n: rng.normal(0.06 * np.arange(n)),
    "autoregression": lambda rng, n: autoregression(rng.normal(size=n + 50), 0.6)[50:],
    "walk": lambda rng, n: rng.normal(size=n).cumsum(),
}


def test_a_season_that_evolves_has_no_break():
    def evolving(rng):
        values = rng.normal(size=(30, 12))
        for year in range(1, 30):
            values[year] += 0.75 * values[year - 1]
        return values[-11:].ravel()

    alarms = sum(detect(evolving(rng), season=12).reject for rng in generators(60))
    assert alarms <= binom.isf(RISK, 60, 0.05)


@pytest.mark.parametrize("name", STABLE)
def test_false_alarms_keep_to_the_level(name):
    alarms = sum(detect(STABLE[name](rng, 90)).reject for rng in generators(150))
    assert alarms <= binom.isf(RISK, 150, 0.05)


@pytest.mark.parametrize(("name", "size"), [("independent", 3), ("trend", 4), ("walk", 12)])
def test_the_interval_of_a_size_covers_it(name, size):
    answers = [detect(STABLE[name](rng, 110) + size * since(45, 110)) for rng in generators(100)]
    steps = [each for found in answers for each in near(found, 45, 5) if each.kind == "level"]
    assert len(steps) >= 80
    misses = sum(not low <= size <= high for low, high in (each.size_interval for each in steps))
    assert misses <= binom.isf(RISK, len(steps), 0.05)


@cache
def detectable_steps_found(name):
    """Among 60 series, with the step that others like them call detectable. It goes up and down
    in turn, since a step with a trend is easier to see than one against it."""
    size = np.median([detect(STABLE[name](rng, 100)).detectable for rng in generators(15)])
    series = [STABLE[name](rng, 100) for rng in generators(60)]
    return sum(detect(y + (-1) ** i * size * since(50, 100)).reject for i, y in enumerate(series))


@pytest.mark.parametrize("name", STABLE)
def test_a_detectable_step_is_found_four_times_in_five(name):
    assert detectable_steps_found(name) >= binom.ppf(RISK / 2, 60, 0.8)


@pytest.mark.parametrize("name", STABLE)
def test_the_detectable_step_is_not_overstated(name):
    assert detectable_steps_found(name) <= binom.isf(RISK / 2, 60, 0.8)
