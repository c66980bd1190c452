// What the kernel of simulated limits is given.
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

struct PathSpec {
    enum Kind { largest_norm, largest_value, log_mean_exp, largest_increment } kind;
    size_t dimension;
    size_t lag;
    size_t steps;
    const double* carry;
    const double* spread;
    const double* weight;
    const double* offset;
};

struct PartitionSpec {
    size_t dimension;
    size_t points;  // of the grid, after zero
    size_t stride;
    size_t min_length;  // in points
    size_t max_breaks;
    const double* weights;
};

BREAKTEST_KERNEL(void simulate_partitions(const PartitionSpec&, const Task&, Worker&))
BREAKTEST_KERNEL(void simulate_paths(const PathSpec&, const Task&, Worker&))

}  // namespace breaktest::detail
