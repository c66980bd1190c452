// What the long-panel kernels are given.
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

/// Units in groups of n_lanes. A group holds its periods one after the other.
struct UnitGroups {
    size_t units;
    size_t groups;
    size_t periods;
    const double* values;
    size_t order;            // of the sieve that turns the values into series
    const double* ar;        // laid out like the values, with lags for periods
    const double* present;   // like the values: 1, or 0 in a gap. Null if there are no gaps
    const double* expected;  // with gaps: the mean of the units' total at each date
};

/// Which row of the values each step of a replicate takes.
struct PeriodScheme {
    enum Kind { circular, stationary, non_overlapping, permutation, wild } kind;
    size_t rows;
    size_t steps;
    size_t block_length;
};

struct LongPanelStatistic {
    size_t kind;  // a long_panel::Statistic
    size_t periods;
    double bandwidth;
    size_t order;
};

/// The sums of the centred data, for J under a block bootstrap.
struct RunningSums {
    size_t periods;
    size_t groups;
    const double* sums;   // a row of all the units for each t from 0 to T + piece
    const double* spans;  // a row for each start: the sums over `piece` periods from there
    size_t piece;
    /// How far the sums stray from a straight line over the `piece` periods from each start.
    const double* radius;
};

/// `path` has room for each date from 0 to T, and is left untouched where there is no value.
BREAKTEST_KERNEL(double long_panel_observe(const LongPanelStatistic&, const UnitGroups&,
                                           double* path, Worker&))
BREAKTEST_KERNEL(void long_panel_resample(const LongPanelStatistic&, const UnitGroups&,
                                          const PeriodScheme&, const Task&, Worker&))
BREAKTEST_KERNEL(void long_panel_block_cusum(const RunningSums&, const PeriodScheme&, const Task&,
                                             Worker&))

}  // namespace breaktest::detail
