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
    /// Whether one large shock would look like a step.
    bool keeps_shocks = false;
    std::size_t n_outliers = 0;
};

/// Gains are twice the log of a ratio of likelihoods, each averaged over the backgrounds.
struct Rivals {
    /// The values that the figures rest on, each the mean of `block` of the caller's.
    std::size_t n = 0, block = 1;
    bool season = false;
    Rival without, with;
    /// Without breaks, the probability of a background that trends or drifts.
    double share = 0;
    /// The best fit with breaks: the first position after each, and the gain less the price of
    /// all but one.
    std::vector<std::size_t> breaks;
    double gain = 0;
    /// What `refitted` gains over the values.
    double refitted_gain = 0;
};

/// `dates` are the first positions after the breaks that a test found; with none, any step or bend
/// is looked for. `refitted` is empty, or the residuals with those breaks where `values` are those
/// without. `periods` are candidate seasons. NaN is a gap.
Rivals weigh_rivals(VectorView values, VectorView refitted, const std::vector<std::size_t>& dates,
                    const std::vector<double>& periods, const Execution& execution);

}  // namespace breaktest::detail
