// The largest F statistic for a shift in the level of the sums: max (RSS0 - RSSt) / (RSSt / df).
#pragma once

#include "kernels/short_panel/sums.hpp"

namespace breaktest::detail {
namespace {

inline Lanes sup_f(const Sums& sums) {
    const SumsStatistic& spec = sums.spec;
    Lanes total = 0.0;
    for (size_t t = 0; t < spec.periods; ++t) total += square(sums.values[t]);

    const auto f_statistic = [&](const Lanes& gain) {
        const Lanes noise = spec.noise * spec.noise;
        const Lanes rest = total - gain;
        // After a perfect fit, a fixed floor lets the size of the step decide, not rounding.
        const Lanes residual = if_greater(rest, total * 1e-13 + noise, rest, spec.floor);
        return if_greater(total, noise, gain * spec.degrees_of_freedom / residual, 0.0);
    };
    Lanes best = 0.0;
    for (size_t t = 1; t < spec.periods; ++t) {
        const Lanes gain = square(sums.cumulative[t]) * spec.step_weights[t];
        best = max(best, gain);
        if (sums.path) sums.record(t, f_statistic(gain));
    }
    return f_statistic(best);
}

}  // namespace
}  // namespace breaktest::detail
