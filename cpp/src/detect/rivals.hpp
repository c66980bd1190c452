// What is left of a test's answer once season, trend, drift and outliers have had their say.
#pragma once

#include <cstddef>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/views.hpp"

namespace breaktest::detail {

/// What the likeliest background of a fit has.
struct Rival {
    bool trend = false, drift = false;
    std::size_t n_outliers = 0;
};

struct Rivals {
    /// The values that the figures rest on, each the mean of `block` of the caller's.
    std::size_t n = 0, block = 1;
    bool season = false;
    Rival without, with;
    /// Without breaks, the probability of a background that trends or drifts.
    double share = 0;
    /// The best fit with breaks: the first position after each, and the log Bayes factor.
    std::vector<std::size_t> breaks;
    double log_factor = 0;
    /// Twice the log of the likelihood of `refitted` over that of the values.
    double refitted_gain = 0;
};

/// If a test's breaks `are_found`, changes of level are looked for; otherwise turns are too.
/// `refitted` is empty, or the residuals with those breaks where `values` are those
/// without. `periods` are candidate seasons. NaN is a gap.
Rivals weigh_rivals(VectorView values, VectorView refitted, bool are_found,
                    const std::vector<double>& periods, const Execution& execution);

}  // namespace breaktest::detail
