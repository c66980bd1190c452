// The whitened statistic of units with gaps. A gap takes its unit's mean, in the data and in
// every replicate alike, so that it adds nothing to the partial sums.
#pragma once

#include "kernels/long_panel/cusums.hpp"

namespace breaktest::detail {
namespace {

struct StoredStream {
    const Lanes* values;
    BREAKTEST_INLINE Lanes next() { return *values++; }
};

/// `stored` has room for the periods.
template <class Source>
__attribute__((noinline)) Lanes whitened_cusum_with_gaps(Source source, const double* present,
                                                         const LongPanelStatistic& spec,
                                                         Lanes* stored, Register* total) {
    const size_t n = spec.periods;
    Lanes sum = 0.0;
    Lanes count = 0.0;
    for (size_t t = 0; t < n; ++t) {
        const Lanes has = Lanes::load(present + t * n_lanes);
        stored[t] = source.next();
        sum = multiply_add(stored[t], has, sum);
        count += has;
    }
    const Lanes mean = if_greater(count, 0.0, sum / count, 0.0);
    for (size_t t = 0; t < n; ++t) {
        stored[t] = (stored[t] - mean) * Lanes::load(present + t * n_lanes);
    }
    const StoredStream filled{stored};
    if (spec.order == 1) return add_whitened<1>(filled, n, spec.order, total);
    return add_whitened<any_order>(filled, n, spec.order, total);
}

}  // namespace
}  // namespace breaktest::detail
