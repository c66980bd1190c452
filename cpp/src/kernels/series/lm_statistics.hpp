// The roots of the statistics of Hušková, Kirch, Prášková and Steinebach (2008).
#pragma once

#include "kernels/series/variance.hpp"

namespace breaktest::detail {
namespace {

/// Equations 1.2 and 1.3, whose numerator is RSS0 - RSSk.
inline Lanes sup_lm(Fit& fit) {
    const FactoredDesign& design = fit.design;
    const size_t count = design.last - design.first + 1;
    const Lanes variance = long_run_variance(fit);
    Lanes* gains = fit.findings ? fit.per_date.get(fit.worker, count) : nullptr;
    fit.scan(gains);
    fit.record_date(fit.date);
    for (size_t i = 0; gains && i < count; ++i) {
        if (design.usable[i] > 0) fit.record(design.first + i, sqrt(gains[i] / variance));
    }
    return sqrt(fit.gain / variance);
}

/// Equation 1.4. In the orthonormal basis, C[n] is the identity.
inline Lanes weighted_lm(Fit& fit) {
    const size_t d = fit.design.d;
    const Lanes variance = long_run_variance(fit);
    Lanes sum[most_coefficients];
    for (size_t j = 0; j < d; ++j) sum[j] = 0.0;
    Peak peak;
    for (size_t k = 1; k < fit.design.n; ++k) {
        Lanes squares = 0.0;
        for (size_t j = 0; j < d; ++j) {
            sum[j] += fit.e[k - 1] * fit.design.q[(k - 1) * d + j];
            squares += square(sum[j]);
        }
        squares *= fit.spec.weights[k];
        peak.offer(fit, k, squares);
        if (fit.findings) fit.record(k, sqrt(squares / variance));
    }
    fit.record_date(peak.date);
    return sqrt(peak.value / variance);
}

}  // namespace
}  // namespace breaktest::detail
