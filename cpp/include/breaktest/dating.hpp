// Exact least-squares dates of several breaks in a regression (Bai and Perron 1998, 2003).
#pragma once

#include <cstddef>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/views.hpp"

namespace breaktest::dating {

struct Options {
    /// The fewest observations in a segment; at least the number of coefficients.
    std::size_t min_length = 2;
    std::size_t max_breaks = 5;
    /// The fewest observations in the first and in the last segment, if more than `min_length`.
    std::size_t first_length = 0;
    std::size_t last_length = 0;
};

struct Partitions {
    /// Entry m holds the m best dates, each as the number of observations before it. The list
    /// ends early where no more segments fit.
    std::vector<std::vector<std::size_t>> dates;
    /// Whether some segment was passed over because its regressors have too low a rank.
    bool skipped_segments = false;
};

/// `x` has a row per observation; a column of ones dates shifts in the mean.
/// Time grows with the square of the length, and memory with the length.
Partitions best_partitions(MatrixView x, VectorView y, const Options& options = {},
                           const Execution& execution = {});

struct PartialOptions {
    /// The first columns of the design, whose coefficients break. The others' stay fixed.
    std::size_t breaking = 1;
    /// Every partition is tried where that takes at most about this many operations.
    double budget = 1e8;
};

/// One break is always exact. Beyond the budget, more are the best of a search from many starts.
Partitions best_partial_partitions(MatrixView x, VectorView y, const PartialOptions& partial,
                                   const Options& options = {}, const Execution& execution = {});

}  // namespace breaktest::dating
