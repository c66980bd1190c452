// The input of every short-panel statistic.
#pragma once

#include "kernels/lanes.hpp"
#include "short_panel/job.hpp"

namespace breaktest::detail {
namespace {

struct Sums {
    const SumsStatistic& spec;
    const Lanes* values;      // [0, T): the sums over units, which add up to zero
    const Lanes* cumulative;  // [0, T]: cumulative[t] adds the first t of them
    const double* counting;   // 0, 1, 2, ...: quicker to load than to compute
    double* path;             // receives lane 0 at each date t, or is null

    BREAKTEST_INLINE void record(size_t t, const Lanes& value) const {
        if (path) path[t] = value[0];
    }
};

}  // namespace
}  // namespace breaktest::detail
