// Breaks in one series, once its season, trend, drift and outliers have had their say.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/views.hpp"

namespace breaktest {
namespace detection {

/// The fewest observed values that detect() takes, and the most values.
inline constexpr std::size_t min_length = 8;
inline constexpr std::size_t max_length = 200'000'000;

/// As Options::n_resamples: as many replicates as the decision needs.
inline constexpr std::size_t as_needed = std::numeric_limits<std::size_t>::max();

enum class Kind { level, slope, spread };
/// A change of slope or spread is a step in it. A change of season is of Kind::spread.
enum class Shape { step, ramp, episode, season };
enum class Verdict { none, unclear, broken };
enum class Background { automatic, independent, stationary, trend, drift };
enum class Transform { automatic, none, log };
enum class Seasons {
    automatic,  ///< those of Options::periods that are there, or else any that the data show
    given,      ///< all of Options::periods, and no other
};

struct Options : Execution {
    /// Optional: increasing times, in a unit near the usual step. By default 0, 1, 2 and so on.
    VectorView times;
    Seasons seasons = Seasons::automatic;
    /// Lengths of seasons, in the unit of the times. They may be fractional.
    std::vector<double> periods;
    Transform transform = Transform::automatic;
    Background background = Background::automatic;
    /// The kinds of change to look for.
    bool level = true;
    bool slope = true;
    bool spread = true;
    /// The share of series without a break in which one may be reported. It is an aim, which holds
    /// on average over the backgrounds; docs/calibration/detect.md measures it for each.
    double alpha = 0.05;
    /// Zero gives the likeliest fit, whose p-values are NaN.
    std::size_t n_resamples = as_needed;
    /// Whether a given number of replicates may end once the p-value is clearly large.
    bool stop_early = false;
    std::uint64_t seed = 0;
    /// Optional: each position's date, in days since 1970-01-01, for daily or finer values. What
    /// returns on the same dates each month or year is then season.
    VectorView days;
};

struct Break {
    /// The position of the first value that the change affects, counted from 0.
    std::size_t index = 0;
    Kind kind = Kind::level;
    /// The level without the season, the slope per unit of time, or the noise's standard
    /// deviation, on each side. They are of the logarithms if Result::logs.
    double before = 0;
    double after = 0;
    /// Of after - before.
    double standard_error = 0;
    /// The level just before the break, whatever its kind.
    double level = 0;
    /// Twice the log of the ratio of the likelihoods with it and without, at its date.
    double gain = 0;
    double pvalue = 1;
    /// The least and greatest index in a 95% interval.
    std::size_t low = 0;
    std::size_t high = 0;
    /// Other kinds that change at the same date, and whether the step took several periods.
    bool also_level = false;
    bool also_slope = false;
    bool also_spread = false;
    bool gradual = false;

    /// An interval for after - before, at the level 1 - alpha.
    double size_low = 0;
    double size_high = 0;
    /// That there is a break near this date.
    double chance = 1;
    /// For a season, `before` and `after` are the standard deviations of its pattern.
    Shape shape = Shape::step;
    /// An episode's first position and the one after its last; a ramp's first that has moved and
    /// its first at the new level. Both are `index` for other shapes.
    std::size_t span_start = 0;
    std::size_t span_stop = 0;
    /// Whether it is small beside the series' other changes, or one of many like episodes.
    bool minor = false;
    /// after - before for the other kinds that change at the same date.
    double level_change = 0;
    double slope_change = 0;
    double spread_change = 0;
};

/// The chance of each account of the series. They add up to 1.
struct Chances {
    double steady = 0;
    double trend = 0;
    double drift = 0;
    double broken = 0;
};

/// The positions between two breaks. Figures are of the logarithms if Result::logs.
struct Segment {
    std::size_t start = 0;
    std::size_t stop = 0;
    /// The mean without the season, or the logarithm of that mean.
    double level = 0;
    /// Per unit of time, with an interval at the level 1 - alpha.
    double slope = 0;
    double slope_low = 0;
    double slope_high = 0;
};

struct Result {
    /// For any break at all.
    double pvalue = 1;
    /// Twice the log of the Bayes factor for any break.
    double statistic = 0;
    std::vector<Break> breaks;
    /// The breaks, or else the best date that was not significant.
    std::vector<Break> candidates;
    std::vector<std::size_t> outliers;

    /// The likeliest background in words, such as "a trend and independent noise".
    std::string background;
    bool has_trend = false;
    /// Whether the background drifts or is so persistent that a shock looks like a step.
    bool wanders = false;
    /// Whether no break stands, although its chance is a quarter or more.
    bool contested = false;
    bool volatility_clusters = false;
    bool logs = false;
    /// Whether the values were taken for counts or for yes-or-no answers, whose level is a rate.
    bool counts = false;
    /// The periods of the seasons that were removed.
    std::vector<double> periods;
    /// Values passed over as regular closures, such as nights without trade.
    std::size_t n_closed = 0;
    /// How many of the breaks are minor.
    std::size_t n_slight = 0;
    /// The standard deviation of what is new in each period.
    double noise = 0;

    /// A value for each position, or none for a part that is zero. The rest is the series, or its
    /// logarithm, less these three.
    std::vector<double> season;
    std::vector<double> trend;
    std::vector<double> steps;

    /// The replicates behind `pvalue`.
    std::size_t n_resamples = 0;
    /// In the plain case, the breaks minimise the sum of squares plus this much for each. Else NaN.
    double penalty = std::numeric_limits<double>::quiet_NaN();

    /// Broken if pvalue <= alpha. Else unclear if `contested`, or if the series ends in outliers.
    Verdict verdict = Verdict::none;
    Chances chances;
    /// The smallest step in the middle that would be found four times in five.
    double detectable = 0;
    std::vector<Segment> segments;
    /// How many of the last two values are outliers that run to the end.
    std::size_t n_ending_outliers = 0;
    /// Values passed over because their dates stand out in every month or year.
    std::size_t n_recurring = 0;
    /// Above 1 if the values come in blocks of this length, of which the means were analysed.
    std::size_t block = 1;
};

}  // namespace detection

/// The series with its steps, ramps and episodes taken out, on the level of its last regime.
std::vector<double> adjusted(VectorView y, const detection::Result& found);

/// Finds changes of level, slope and spread. NaN is a gap, which keeps its place in time.
/// Time and memory are linear in the length. The plain case is an independent background, changes
/// of level alone, Seasons::given with no periods, and no replicates: it is solved exactly.
detection::Result detect(VectorView y, const detection::Options& options = {});

}  // namespace breaktest
