// Which breaks of level and slope stand.
#pragma once

#include "detect/analysis.hpp"
#include "detect/moments.hpp"
#include "detect/resampler.hpp"

namespace breaktest::detail {

/// The parts of the level for a few breaks, for many steps at once, and for changes of spread. The
/// last two tests are reached only through screens that few series without a break pass, so the
/// parts may add to more than one. studies/detect.py measures the level that results.
inline constexpr double mean_share = 0.85;
/// Replicates get one break, and the data as many as pay their price. Under slow drift a second one
/// often does, so this much of the share is held back. Set on "drift and noise" in that study.
inline constexpr double drift_margin = 0.3;
inline constexpr double partition_share = 0.45;
/// Drift passes the screen for many steps more often than anything else does.
inline constexpr double drift_partition_share = 0.1;
inline constexpr double spread_share = 0.2;

struct Tested {
    Fit fit;
    /// The best fit with a break, if none stands.
    Fit candidate;
    double statistic = 0, pvalue = 1;
    size_t n_resamples = 0;
};

/// If another kind of break `is_known`, the level no longer guards these, so they pay their price.
Tested test_breaks(Analysis& analysis, Resampler& resampler, bool is_known);

/// The median change from one value to the next, near a position.
double usual_move(const std::vector<double>& values, size_t at, size_t reach);

}  // namespace breaktest::detail
