// The size of the noise over time: its season, its breaks and its clusters.
#pragma once

#include "detect/analysis.hpp"
#include "detect/resampler.hpp"

namespace breaktest::detail {

struct Spread {
    /// Relative, for each position; empty if the noise has one size.
    std::vector<float> variance;
    /// In the units of Prepared::y.
    std::vector<detection::Break> breaks;
    double statistic = 0, pvalue = 1;
    size_t n_resamples = 0;
    bool clusters = false;
};

Spread find_spread(Analysis& analysis, Resampler& resampler);

}  // namespace breaktest::detail
