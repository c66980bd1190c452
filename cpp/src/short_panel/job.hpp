// What the short-panel kernels are given.
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

/// A statistic of the T sums over units.
struct SumsStatistic {
    size_t kind;  // a short_panel::Statistic
    bool reverse;
    size_t periods;
    double units;
    double degrees_of_freedom;
    const double* step_weights;  // [t]: 1 / squared norm of a step after t, less mean and trend
    double noise;                // a partial sum this small is rounding error
    double floor;                // replaces a residual sum of squares that is rounding error
    double unbounded;
};

/// Residual rows, centred by period. Each sums to zero, so its last period is left out.
/// They lie in strips of n_lanes periods, a cache line for each unit, and then in a narrower tail.
struct ResidualRows {
    const double* values;  // followed by n_lanes readable values
    size_t units;
    size_t strips;
    size_t tail;  // 0, 1, 2 or 4 periods
};

BREAKTEST_KERNEL(double short_panel_observe(const SumsStatistic&, const double* sums, double* path,
                                            Worker&))
/// Replicates are divided by a chi-squared value over its `freedom`, unless that is zero.
BREAKTEST_KERNEL(void short_panel_bootstrap(const SumsStatistic&, const ResidualRows&,
                                            double freedom, const Task&, Worker&))
BREAKTEST_KERNEL(void short_panel_simulate(const SumsStatistic&, const double* factor, const Task&,
                                           Worker&))

}  // namespace breaktest::detail
