// Every prior and threshold of detect(), with where it comes from. docs/model.md has the equations.
// "Tuned" means by simulation; its section "What was tuned on what" names the scenarios.
// Logarithms are natural, and sizes are in standard deviations of what is new in each period.
#pragma once

#include "detect/model/job.hpp"

namespace breaktest::detail::engine::tuning {

// The four accounts

/// Prior chances, by judgement: most series that people ask about have no break.
inline constexpr double steady = 0.3, trend = 0.16, drift = 0.21, broken = 0.33;
/// The chance of a break from which its absence is unclear. It is part of the interface.
inline constexpr double unclear = 0.25;
/// Slow drift in noise, with a variance between these, is what most often looks like a break.
/// Replicates draw it this much more often than its prior says, so that the level holds for it too,
/// and not only on average. Tuned.
inline constexpr double mimic_variances[] = {0.02, 0.15}, mimic_tilt = 7;
/// No model deserves more trust than this.
inline constexpr double least_pvalue = 1e-12;

// Changes

struct ChangePrior {
    /// Among all changes.
    double share;
    SizePrior size;
    /// The fewest values between it and an end of the series, or another change of that state.
    size_t least_length;
    /// For a change with two dates: its fewest values, and the largest share of the series.
    size_t least_width = 0;
    double widest = 0;
    /// The log odds that it needs over a plainer type, to be reported in its place.
    double shape_odds = 0;
};

/// The shares are by judgement and add up to 1. The sizes' priors are centred on what can just be
/// seen, with a second part for what anyone sees. Shorter runs than three values are outliers.
inline constexpr ChangePrior step{0.6, {1, 8, 0.35}, 3};
inline constexpr ChangePrior turn{0.085, {2, 16, 0.4}, 5};
inline constexpr ChangePrior ramp{0.05, {3, 16, 0.5}, 3, 2, 0.4, 1.5};
inline constexpr ChangePrior episode{0.05, {3, 12, 0.5}, 3, 3, 0.25};
/// Its size is the log of the ratio of the standard deviations.
inline constexpr ChangePrior spread{0.1, {0.7, 3, 0.2}, 10};
/// Its size is that of each coefficient's change. Each side needs two cycles as well.
inline constexpr ChangePrior season{0.03, {0.5, 5, 0.4}, 10};

/// The prior weight of k changes is k to this power. Tuned.
inline constexpr double count_power = -2;
/// The kinds of a series' changes follow Polya's urn with this weight on the shares, by judgement.
inline constexpr double kind_concentration = 2;
/// Many changes may be evenly spaced: the gaps are Dirichlet, with each parameter as likely. They
/// may also have one size, to within this share, with this chance. By judgement.
inline constexpr double gap_parameters[] = {1, 1, 1, 4, 16, 64};
inline constexpr double like_sizes_spread = 0.1, like_sizes_chance = 0.3;
/// The log odds that each change after the first needs, at the 5% level, to be reported. Tuned.
/// From so many changes on, each needs more in proportion to their number.
inline constexpr double further_change_odds = 0.6, crowded = 15;
/// A change of at most this many units of a coarse reading is the reading's own doing.
inline constexpr double least_quanta = 1.5;

// Backgrounds. Weights count within an account, and favour the plain cases, by judgement. Each grid
// is dense enough that neighbours differ little in likelihood at a few hundred values.

struct Rung {
    double value, weight;
};

inline constexpr double independent_weight = 12;
inline constexpr Rung ar_coefficients[] = {{-0.6, 0.7}, {-0.3, 0.7}, {0.2, 0.5},
                                           {0.4, 0.6},  {0.55, 0.6}, {0.7, 0.4},
                                           {0.8, 0.3},  {0.9, 0.3},  {0.96, 0.3}};
/// An autoregression under noise: its coefficient, and its variance over the noise's.
inline constexpr double slow_coefficients[] = {0.8, 0.95};
inline constexpr Rung slow_variances[] = {{0.3, 0.4}, {1, 0.3}, {4, 0.2}};
/// The noise around a line, by its coefficient.
inline constexpr Rung trend_coefficients[] = {{0, 6},     {-0.4, 0.2}, {0.25, 0.5},
                                              {0.5, 0.5}, {0.7, 0.5},  {0.85, 0.5}};
/// Of the rise over the whole series.
inline constexpr SizePrior trend_size{3, 20, 0.5};
/// A random walk under noise, or under an autoregression: its variance over theirs.
inline constexpr Rung drift_variances[] = {{0.025, 0.2}, {0.09, 2.2}, {0.35, 0.35}, {2, 0.2}};
inline constexpr Rung drift_variances_in_ar[] = {{0.02, 0.2}, {0.2, 0.2}};
inline constexpr double drift_ar_coefficient = 0.6;
/// Two slower walks reach down to this variance over the squared length: an excursion of about ten
/// standard errors of the mean.
inline constexpr Rung slowest_drift{150, 0.1};
/// Walks whose moves are an autoregression, with a trend or without.
inline constexpr Rung move_coefficients[] = {{0, 1.7}, {0.3, 0.4}, {0.6, 0.3}, {0.85, 0.3}};
inline constexpr Rung trending_drift_variances[] = {{0.03, 0.1}, {0.3, 0.1}};
/// Six smooth curves, from a slope's variance of this over the cubed length up to the second.
inline constexpr Rung gentlest_curve{20, 0.08};
inline constexpr double sharpest_curve = 3;
/// Walks whose trend wanders too: the slope's variance over the level's.
inline constexpr Rung wandering_trends[] = {{0.003, 0.2}, {0.05, 0.2}};
/// The part of each account that is kept for backgrounds fitted to the series, by judgement. One
/// with several coefficients pays Schwarz's (1978) penalty out of it.
inline constexpr double fitted_share = 0.04;
/// A year of months and one more.
inline constexpr size_t longest_autoregression = 13;
/// In standard errors: a correlation at the season's lag, and at the largest of twenty others.
inline constexpr double known_lag = 2, unknown_lag = 3.3;

// Noise

/// Student's degrees of freedom, and zero for the normal law. Real walks have heavy tails that a
/// short one may not show. Tuned, between false steps in such walks and true ones in normal walks.
inline constexpr Rung tails[n_lanes] = {{0, 0.34},   {20, 0.01}, {10, 0.01},  {5, 0.07},
                                        {3.5, 0.05}, {2.5, 0.2}, {1.8, 0.29}, {1.3, 0.03}};
/// Where shocks fade at once, outliers do the work of tails, which then have this share of those
/// weights. Tuned.
inline constexpr double tails_in_noise = 0.15;
/// No tail makes its scale smaller than this share of the standard deviation, or of the usual move
/// if that is less. By judgement.
inline constexpr double least_tail_scale = 0.05;
/// An outlier lies this far out at least, and needs these log odds. By judgement.
inline constexpr double least_outlier = 3, outlier_odds = 0.5;
/// A brief regime this far out must be unlikely by the values that lie as far, outliers or not.
inline constexpr double far_value = 2.5;
/// The share of outliers has a beta prior with a mean of 1%, and they stay a minority.
inline constexpr double outlier_alpha = 0.25, outlier_beta = 25, most_outliers = 0.45;
/// Their sizes come from this law, with the weight of so many values, or are like the others'.
inline constexpr SizePrior outlier_size{6, 60, 0.2};
inline constexpr double outlier_concentration = 2;
/// The search starts without values this far from a running median.
inline constexpr double pilot_outlier = 5;
/// Where more than this share are, they come in runs, and a median of so many is tried too.
inline constexpr double crowded_outliers = 0.04;
inline constexpr size_t wide_median = 31;
/// No change of season is looked for in values beyond this.
inline constexpr double giant_outlier = 15;
/// Among counts, and among values that often repeat, an outlier is so many usual moves.
inline constexpr double count_outlier = 3, tied_outlier = 6;

// Spread

/// Of Student's t, heavy enough that an outlier is no change of spread, at a tenth of the power.
inline constexpr double spread_df = 8;
/// From no clusters to the nearly integrated ones of daily returns. The weights are tuned.
inline constexpr double garch_news[n_lanes] = {0, 0.25, 0.15, 0.1, 0.2, 0.06, 0.12, 0.03};
inline constexpr double garch_persistence[n_lanes] = {0, 0.6, 0.9, 0.95, 0.97, 0.98, 0.995, 0.997};
inline constexpr double garch_weights[n_lanes] = {4, 0.5, 0.4, 0.2, 0.04, 0.03, 0.002, 0.002};
/// The log prior odds against a scale that grows steadily: one parameter, by Schwarz's penalty.
inline constexpr double growth_odds = 6;
/// The log Bayes factor from which clusters weigh the values.
inline constexpr double cluster_odds = 3.5;
/// A regime this brief may be a cluster: the half-life of the usual models above.
inline constexpr size_t cluster_length = 15;
/// Squares are cut to the tail of about t(4): this multiple of their median, times the share above
/// them to this power. Then a run of outliers is no regime, however large they are.
inline constexpr double tail_cap = 3, tail_cap_power = -0.6;
/// The log odds from which changes of a rate weigh the values.
inline constexpr double sure_odds = 5;
/// A rate weighs the values once their variances differ by this ratio. Below it, weights gain
/// little.
inline constexpr double rate_ratio = 8;
/// The least and greatest weight of a value, so that none decides alone.
inline constexpr float least_scale = 1e-4F, greatest_scale = 1e4F;

// Seasons

/// Of each coefficient of a season.
inline constexpr SizePrior wave_size{0.3, 4, 0.4};
/// In twice the log likelihood: the penalty of a column, a little above Akaike's 2, and of having
/// a season at all. Together they let noise pass for one about once in a hundred times.
inline constexpr double column_penalty = 2.2, season_penalty = 6;
/// The log odds, beyond naming it among n, against a period that no label suggests.
inline constexpr double unlabelled_period_odds = 2;
/// Steps that repeat are breaks, and not a season or blocks, until they have come this often. From
/// this length on, which no calendar's months, weeks or hours have, they always are.
inline constexpr double least_repeats = 20, longest_stripes = 64;
/// What each such step must gain over a wave, in twice the log likelihood. Tuned.
inline constexpr double stripe_gain = 2;

// What the values are. All by judgement.

/// Whole numbers are counts if their variance is between these multiples of their mean. Small ones
/// may be overdispersed without limit.
inline constexpr double least_dispersion = 0.4, most_dispersion = 1.8, small_count = 30;
/// Values often repeat if this share of them do, as Poisson counts with a mean of 1 would.
inline constexpr double tied_share = 0.25;
/// A step and a spike or two in a flat line make this many moves.
inline constexpr size_t few_moves = 4;
/// A reading is coarse if this share repeat, over a range of so many of its units.
inline constexpr double coarse_share = 0.5, coarse_range = 3;
/// A run of equal values is stuck if it is this long, and has at most this chance in the series.
inline constexpr double least_stuck = 5, stuck_chance = 1e-4;
/// Values come in blocks if the moves between blocks are this many times those inside.
inline constexpr double block_contrast = 2;
/// No more runs of one trial than this, or hours of one day, make a block.
inline constexpr size_t longest_block = 25;
/// A date stands out if the evidence of its returns adds up to this many standard errors.
inline constexpr double recurring_evidence = 4.5;
/// Its usual effect must also be this many standard deviations, or it could not pass for a break.
inline constexpr double least_recurring = 1.5;
/// Logarithms need these log odds, since users think in their own units; values that span this
/// ratio, or they are nearly a line; and at most this share of lone values that are not positive.
inline constexpr double logs_odds = 2, logs_range = 1.5, most_nonpositive = 0.03;

// The answer

/// Dates whose log likelihood is within this of the best make a 95% interval: for a step (Bai 1997;
/// Siegmund 1988), and for a turn, whose date is nearly a regular parameter.
inline constexpr double interval_drop[] = {7.35 / 2, 6 / 2.0};
/// A size is measured at the date where it looks largest, so its interval is this much wider than
/// one at a known date: for a step, and for a turn or a ramp. Tuned.
inline constexpr double date_doubt[] = {1.05, 1.55};
/// A value beside a step may be an outlier from the other regime, if that is this likely (as a
/// log).
inline constexpr double mimic_chance = -5.5;
/// "Near a date" is within this many periods, or this share of the series.
inline constexpr double near_periods = 3, near_share = 0.05;
/// Changes of different kinds within this many periods are one break.
inline constexpr size_t event_width = 4;
/// A break is minor if it explains less than this share of what the largest does, or is one of at
/// least so many episodes that are briefer than this share of the series. By judgement.
inline constexpr double minor_share = 0.01, brief_share = 0.02;
inline constexpr size_t many_episodes = 6;
/// So it is below this share of the squares of the trend and drift, for each other event,
/// and if a season changes by less than this share of itself. By judgement.
inline constexpr double minor_beside_trend = 0.001, minor_season = 0.45;
/// A step is detectable if it is found this often, which the 80% point of the normal law gives.
inline constexpr double power_quantile = 0.8416;
/// What noise adds to a step's log Bayes factor, at its best date and in its best shape. Tuned.
inline constexpr double noise_luck = 0.9;
/// Where shocks last, the evidence also varies with how heavy the tails happen to look, and needs
/// this much more. Tuned.
inline constexpr double tail_luck = 2.7;
/// The Bayes factor at which p is 5%, by the replicates. Only `detectable`, and the fit without
/// replicates, take it from here.
inline constexpr double critical_factor = 1.7;

}  // namespace breaktest::detail::engine::tuning
