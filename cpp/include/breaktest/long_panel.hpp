// Tests for a common break in the means of many long series, which may depend on each other.
// Horváth and Hušková (2012); Sharipov, Tewes and Wendler (2016); Wegner and Wendler.
//
// `data` has a row per unit and a column per period. Constant units are left out.
// NaN marks a gap. Only whitened_cusum takes gaps, and only a wild Sieve resamples them.
#pragma once

#include <cstddef>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/statistics.hpp"
#include "breaktest/views.hpp"

namespace breaktest::long_panel {

/// Listed in statistics.hpp.
enum class Statistic { BREAKTEST_LONG_PANEL_STATISTICS(BREAKTEST_NAME) };

struct Options {
    Statistic statistic = Statistic::whitened_cusum;
    /// For standardized_cusum: weights 1 - lag / bandwidth. Zero means the cube root of T.
    double bandwidth = 0;
    /// For whitened_cusum: the order of the autoregressions, at most 50.
    std::size_t order = 1;
};

/// The least-squares date, with each unit weighted by the inverse of its variance.
std::size_t best_date(MatrixView data);

/// The statistic. Its one candidate is best_date().
Observed observe(MatrixView data, const Options& options = {});

enum class BlockScheme {
    circular,
    stationary,
    /// Draws among the full blocks, and cuts the last one drawn to length.
    non_overlapping,
};

/// The same blocks of periods for every unit. A row of explicit draws holds T periods.
struct Blocks {
    BlockScheme scheme = BlockScheme::circular;
    std::size_t length = 1;
};

/// Rebuilds each unit from whole periods of its autoregression's innovations.
///
/// With p lags there are T - p innovations, and a replicate runs for burn_in + T steps. A row of
/// explicit draws holds the innovation for each step and then, if `wild`, a sign for each.
/// With gaps there are T of both: a unit starts from its first value, and `burn_in` is not used.
struct Sieve {
    /// A row of coefficients per unit. It may have no columns.
    MatrixView ar;
    /// Remove a break after this many periods first. Zero removes none.
    std::size_t fitted_break = 0;
    std::size_t burn_in = 0;
    /// Give the periods random signs instead of permuting them, to keep a changing variance.
    /// A gap has no innovation, and is a gap in every replicate.
    bool wild = false;
};

std::vector<double> bootstrap(MatrixView data, const Options& options, const Blocks& blocks,
                              const Resampling& resampling);
std::vector<double> bootstrap(MatrixView data, const Options& options, const Sieve& sieve,
                              const Resampling& resampling);

}  // namespace breaktest::long_panel
