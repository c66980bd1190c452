// Approximate dates of any number of breaks in a regression, in time n log n.
#pragma once

#include <cstddef>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/views.hpp"

namespace breaktest::detail {

/// For each threshold, the dates of breaks that each save more than that sum of squares.
/// Seeded binary segmentation (Kovacs, Li, Buehlmann and Munk 2023), with each date then fitted
/// again between its neighbours.
std::vector<std::vector<std::size_t>> rough_partitions(MatrixView x, VectorView y,
                                                       std::size_t min_length,
                                                       const std::vector<double>& thresholds,
                                                       const Execution& execution);

}  // namespace breaktest::detail
