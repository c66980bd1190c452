// Which breaks of level and slope stand.
#pragma once

#include "detect/analysis.hpp"
#include "detect/resampler.hpp"

namespace breaktest::detail {

/// The parts of the level for a few breaks, for many steps at once, and for changes of spread.
inline constexpr double mean_share = 0.8, partition_share = 0.05, spread_share = 0.15;

struct Tested {
    Fit fit;
    /// The best fit with a break, if none stands.
    Fit candidate;
    double statistic = 0, pvalue = 1;
    size_t n_resamples = 0;
};

Tested test_breaks(Analysis& analysis, Resampler& resampler);

/// The median change from one value to the next, near a position.
double usual_move(const std::vector<double>& values, size_t at, size_t reach);

}  // namespace breaktest::detail
