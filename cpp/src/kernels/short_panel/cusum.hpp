// The largest absolute partial sum, over the root of N (Peštová and Pešta 2015, section 3).
#pragma once

#include "kernels/short_panel/sums.hpp"

namespace breaktest::detail {
namespace {

inline Lanes cusum(const Sums& sums) {
    const double scale = 1 / __builtin_sqrt(sums.spec.units);
    Lanes best = 0.0;
    for (size_t t = 1; t < sums.spec.periods; ++t) {
        const Lanes size = abs(sums.cumulative[t]);
        const Lanes value = if_greater(size, sums.spec.noise, size * scale, 0.0);
        sums.record(t, value);
        best = max(best, value);
    }
    return best;
}

}  // namespace
}  // namespace breaktest::detail
