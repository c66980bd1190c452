// The classical fluctuation tests. Their peaks are not dates, so each reports the least-squares
// one.
#pragma once

#include "kernels/series/process.hpp"

namespace breaktest::detail {
namespace {

inline void record_best_date(Fit& fit) {
    if (!fit.findings) return;
    fit.scan();
    fit.record_date(fit.date);
}

/// Brown, Durbin and Evans (1975): sums of recursive residuals, over their boundary 1 + 2t.
/// The rotations that take each row into the fit leave its recursive residual behind.
inline Lanes recursive_cusum(Fit& fit) {
    const size_t n = fit.design.n;
    const size_t d = fit.design.d;
    Lanes* sums = fit.per_date.get(fit.worker, n);
    Lanes fitted[most_coefficients];
    for (size_t j = 0; j < d; ++j) fitted[j] = 0.0;
    Lanes sum = 0.0;
    const double* rotation = fit.spec.rotations;
    for (size_t t = 0; t < n; ++t) {
        Lanes rest = fit.e[t];
        for (size_t j = 0; j < d; ++j, rotation += 2) {
            const Lanes old = fitted[j];
            fitted[j] = old * rotation[0] + rest * rotation[1];
            rest = rest * rotation[0] - old * rotation[1];
        }
        sum += rest;
        sums[t] = sum;
    }
    const double count = real(n - d);
    const bool is_plain = fit.spec.variance == SeriesStatistic::iid;
    const Lanes variance = is_plain ? max(fit.squares - square(sum) / count, fit.floor()) *
                                          (fit.spec.variance_factor / (count - 1))
                                    : long_run_variance(fit);
    const Lanes scale = Lanes(1.0) / sqrt(variance * count);
    Lanes largest = 0.0;
    for (size_t t = d; t < n; ++t) {
        const Lanes value = abs(sums[t]) * scale * (count / (count + 2 * real(t + 1 - d)));
        fit.record(t, value);
        largest = max(largest, value);
    }
    record_best_date(fit);
    return largest;
}

/// Chu, Hornik and Kuan (1995): moving sums of residuals, each dated by its middle.
inline Lanes mosum(Fit& fit) {
    const size_t n = fit.design.n;
    const size_t window = fit.spec.window;
    const Lanes* sums = residual_process(fit).sums;
    const double scale = 1 / __builtin_sqrt(real(n));
    Lanes largest = 0.0;
    for (size_t start = 0; start + window <= n; ++start) {
        const Lanes value = abs(sums[start + window] - sums[start]) * scale;
        fit.record(start + window / 2, value);
        largest = max(largest, value);
    }
    record_best_date(fit);
    return largest;
}

/// Nyblom (1989); Hansen (1992, eq. 9): the mean square of the scores' process, with the
/// variance's.
inline Lanes nyblom_hansen(Fit& fit) {
    const size_t n = fit.design.n;
    const Process process = score_process(fit, true);
    Lanes total = 0.0;
    for (size_t k = 1; k < n; ++k) {
        const Lanes value = process.squared_distance(0, k) * (1 / real(n));
        fit.record(k, value);
        total += value;
    }
    record_best_date(fit);
    return total / real(n);
}

}  // namespace
}  // namespace breaktest::detail
