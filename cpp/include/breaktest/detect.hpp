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
    /// Bounds the chance of reporting any break in a series that has none.
    double alpha = 0.05;
    /// Zero gives the penalised fit, whose p-values are NaN.
    std::size_t n_resamples = as_needed;
    /// Whether a given number of replicates may end once the p-value is clearly large.
    bool stop_early = false;
    std::uint64_t seed = 0;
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
    /// Twice the gain in log likelihood.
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
};

struct Result {
    /// For any break at all.
    double pvalue = 1;
    /// The gain of the best fit with breaks over the best without, less the price of extra ones.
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
    /// Whether no break stands only because a trend or drift fits about as well as the candidate.
    bool contested = false;
    bool volatility_clusters = false;
    bool logs = false;
    /// Whether the values were taken for counts or for yes-or-no answers, whose level is a rate.
    bool counts = false;
    /// The periods of the seasons that were removed.
    std::vector<double> periods;
    /// Values passed over as regular closures, such as nights without trade.
    std::size_t n_closed = 0;
    /// Steps and bends that were allowed for, but are too slight beside the series' own movement.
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
};

}  // namespace detection

/// Finds changes of level, slope and spread. NaN is a gap, which keeps its place in time.
/// Time and memory are linear in the length. The plain case is an independent background, changes
/// of level alone, Seasons::given with no periods, and no replicates: it is solved exactly.
detection::Result detect(VectorView y, const detection::Options& options = {});

}  // namespace breaktest
