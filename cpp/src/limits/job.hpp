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

BREAKTEST_KERNEL(void simulate_paths(const PathSpec&, const Task&, Worker&))

}  // namespace breaktest::detail
