// D and H of Horváth, Pouliot and Wang (2017, section 1).
#pragma once

#include "kernels/series/process.hpp"

namespace breaktest::detail {
namespace {

template <bool Standardized>
Lanes largest_sum(Fit& fit) {
    const Process process = chosen_process(fit);
    const size_t n = fit.design.n;
    Peak peak;
    for (size_t k = 1; k < n; ++k) {
        const double weight = Standardized ? real(n) / (real(k) * real(n - k)) : 1 / real(n);
        const Lanes squares = process.squared_distance(0, k) * weight;
        peak.offer(fit, k, squares);
        if (fit.findings) fit.record(k, sqrt(squares));
    }
    fit.record_date(peak.date);
    return sqrt(peak.value);
}

inline Lanes cusum(Fit& fit) { return largest_sum<false>(fit); }
inline Lanes standardized_cusum(Fit& fit) { return largest_sum<true>(fit); }

}  // namespace
}  // namespace breaktest::detail
