// M of Horváth, Pouliot and Wang (2017, section 1), by dynamic programming. With S the process,
// best_1(k) = |S(k)| / sqrt(k),  best_i(k) = max over j <= k of best_i-1(j) + |S(k) - S(j)| /
// sqrt(n), and M = max over k of best_m(k) + |S(k)| / sqrt(n - k).
#pragma once

#include "kernels/series/process.hpp"

namespace breaktest::detail {
namespace {

/// For one component, |a - b| = max(a - b, b - a), so two running maxima replace the search over j.
inline void extend_scalar(const Process& process, size_t n, Lanes* best) {
    const double scale = 1 / __builtin_sqrt(real(n));
    Lanes rising = -infinity;
    Lanes falling = -infinity;
    for (size_t k = 1; k < n; ++k) {
        const Lanes sum = process.sums[k] * scale;
        rising = max(rising, best[k] - sum);
        falling = max(falling, best[k] + sum);
        best[k] = max(rising + sum, falling - sum);
    }
}

/// A distance between vectors does not split like that, so scores cost n^2 steps.
inline void extend_vector(const Process& process, size_t n, Lanes* best, Worker& worker) {
    const double scale = 1 / __builtin_sqrt(real(n));
    for (size_t k = n - 1; k >= 1; --k) {
        Lanes top = best[k];
        for (size_t j = 1; j < k; ++j) {
            top = max(top, best[j] + sqrt(process.squared_distance(j, k)) * scale);
        }
        best[k] = top;
        if (k > 256) worker.pulse();
    }
}

/// Recovers the earlier dates from the last, given lane 0 of every layer.
inline void trace_back(const Fit& fit, const Process& process, const double* layers, size_t last) {
    const size_t n = fit.design.n;
    size_t* dates = fit.findings->dates;
    dates[0] = last;
    for (size_t step = 1; step < fit.spec.max_breaks; ++step) {
        const double* layer = layers + (fit.spec.max_breaks - 1 - step) * n;
        const size_t next = dates[step] = dates[step - 1];
        double top = layer[next];  // a date that adds nothing merges with the next
        for (size_t j = 1; j < next; ++j) {
            const double value =
                layer[j] + __builtin_sqrt(process.squared_distance(j, next)[0] / real(n));
            if (value > top * (1 + 1e-12)) {
                top = value;
                dates[step] = j;
            }
        }
    }
}

inline Lanes at_most_m(Fit& fit) {
    const Process process = chosen_process(fit);
    const size_t n = fit.design.n;
    const size_t m = fit.spec.max_breaks;
    Lanes* best = fit.per_date.get(fit.worker, n);
    double* layers = fit.findings ? take<double>(fit.worker, (m - 1) * n) : nullptr;
    for (size_t k = 1; k < n; ++k) best[k] = process.norm(k) * (1 / __builtin_sqrt(real(k)));
    for (size_t layer = 0; layer + 1 < m; ++layer) {
        for (size_t k = 1; layers && k < n; ++k) layers[layer * n + k] = best[k][0];
        if (process.dimension == 1) {
            extend_scalar(process, n, best);
        } else {
            extend_vector(process, n, best, fit.worker);
        }
        if (n > 10'000) fit.worker.pulse();
    }
    Peak peak;
    for (size_t k = 1; k < n; ++k) {
        peak.offer(fit, k, best[k] + process.norm(k) * (1 / __builtin_sqrt(real(n - k))));
    }
    if (fit.findings) trace_back(fit, process, layers, static_cast<size_t>(peak.date[0]));
    return peak.value;
}

}  // namespace
}  // namespace breaktest::detail
