// Standardized partial sums of the residuals or of the scores, tied to zero at both ends.
#pragma once

#include "kernels/series/variance.hpp"

namespace breaktest::detail {
namespace {

struct Process {
    const Lanes* sums;  // `dimension` values for each k from 0 to n
    size_t dimension;

    BREAKTEST_INLINE Lanes squared_distance(size_t from, size_t to) const {
        Lanes total = 0.0;
        for (size_t j = 0; j < dimension; ++j) {
            total += square(sums[to * dimension + j] - sums[from * dimension + j]);
        }
        return total;
    }
    BREAKTEST_INLINE Lanes norm(size_t k) const {
        return dimension == 1 ? abs(sums[k]) : sqrt(squared_distance(0, k));
    }
};

inline Process residual_process(Fit& fit) {
    const size_t n = fit.design.n;
    const Lanes scale = Lanes(1.0) / sqrt(long_run_variance(fit));
    Lanes* sums = fit.process.get(fit.worker, n + 1);
    Lanes mean = 0.0;
    for (size_t t = 0; t < n; ++t) mean += fit.e[t];
    mean /= real(n);
    Lanes total = sums[0] = 0.0;
    for (size_t t = 0; t < n; ++t) {
        total += fit.e[t] - mean;
        sums[t + 1] = total * scale;
    }
    return {sums, 1};
}

inline void add_products(const Lanes* a, const Lanes* b, size_t d, double weight, Lanes* matrix) {
    for (size_t i = 0; i < d; ++i) {
        const Lanes scaled = a[i] * weight;
        for (size_t j = 0; j <= i; ++j) matrix[packed(i, j)] += scaled * b[j];
    }
}

/// The root of the long-run over the short-run variance of every stride-th value, with one lag.
inline Lanes root_variance_ratio(const Lanes* values, size_t stride, size_t n) {
    Lanes products[2] = {square(values[0]), 0.0};
    for (size_t t = stride; t < n * stride; t += stride) {
        products[0] += square(values[t]);
        products[1] += values[t] * values[t - stride];
    }
    return if_greater(products[0], 0.0,
                      sqrt(Autoregression(products, 1).long_run_squares() / products[0]), 1.0);
}

/// If e is an autoregression with innovations u, the sum of q e is the sum of v u, where v is q
/// run backwards through the same recursion. The terms v u are uncorrelated, whatever q does.
inline void add_autoregressive_covariance(Fit& fit, const Lanes* scores, size_t dimension,
                                          Lanes* covariance) {
    const size_t n = fit.design.n;
    const size_t d = fit.design.d;
    const size_t order = fit.spec.order;
    fit.scan();
    const Lanes* rest = fit.remove_break();
    const Autoregression model = fit_autoregression(rest, n, order);
    Lanes* ring = fit.filtered.get(fit.worker, (order + 1) * d);
    Lanes terms[most_coefficients + 1];
    const Lanes inflation = dimension > d ? root_variance_ratio(scores + d, dimension, n) : 0.0;
    for (size_t t = n; t-- > 0;) {
        Lanes innovation = rest[t];
        Lanes* v = ring + t % (order + 1) * d;
        for (size_t j = 0; j < d; ++j) v[j] = fit.design.q[t * d + j];
        for (size_t lag = 1; lag <= order; ++lag) {
            const Lanes& coefficient = model.coefficient[lag - 1];
            if (t >= lag) innovation -= coefficient * rest[t - lag];
            const Lanes* later = ring + (t + lag) % (order + 1) * d;
            for (size_t j = 0; j < d && t + lag < n; ++j) v[j] += coefficient * later[j];
        }
        for (size_t j = 0; j < d; ++j) terms[j] = v[j] * innovation;
        if (dimension > d) terms[d] = scores[t * dimension + d] * inflation;
        add_products(terms, terms, dimension, 1, covariance);
    }
    // After a step without noise, nothing else would be left to divide by.
    for (size_t j = 0; j < dimension; ++j) covariance[packed(j, j)] += fit.floor() / real(n);
}

/// n times the long-run covariance of `scores`, which has a row per observation.
inline void add_score_covariance(Fit& fit, const Lanes* scores, size_t dimension,
                                 Lanes* covariance) {
    const SeriesStatistic& spec = fit.spec;
    if (spec.variance == SeriesStatistic::ar) {
        return add_autoregressive_covariance(fit, scores, dimension, covariance);
    }
    const size_t n = fit.design.n;
    const double bandwidth = spec.variance == SeriesStatistic::bartlett ? spec.bandwidth : 1;
    Lanes lagged[most_coefficients + 1];
    for (size_t t = 0; t < n; ++t) {
        const Lanes* now = scores + t * dimension;
        add_products(now, now, dimension, 1, covariance);
        if (bandwidth <= 1) continue;
        for (size_t j = 0; j < dimension; ++j) lagged[j] = 0.0;
        for (size_t lag = 1; real(lag) < bandwidth && lag <= t; ++lag) {
            const Lanes* earlier = now - lag * dimension;
            for (size_t j = 0; j < dimension; ++j)
                lagged[j] += earlier[j] * (1 - real(lag) / bandwidth);
        }
        add_products(now, lagged, dimension, 1, covariance);
        add_products(lagged, now, dimension, 1, covariance);
        if (t % 4096 == 4095) fit.worker.pulse();
    }
}

/// The process behind the tilde statistics of Horváth, Pouliot and Wang (2017, section 1).
/// Hansen (1992) adds the score of the variance, here scaled to the size of the others.
inline Process score_process(Fit& fit, bool with_variance = false) {
    const size_t n = fit.design.n;
    const size_t d = fit.design.d;
    const size_t dimension = d + with_variance;
    const Lanes per_square = Lanes(1.0) / sqrt(fit.squares);
    Lanes* sums = fit.process.get(fit.worker, (n + 1) * dimension);
    Lanes* scores = sums + dimension;
    for (size_t t = 0; t < n; ++t) {
        for (size_t j = 0; j < d; ++j)
            scores[t * dimension + j] = fit.e[t] * fit.design.q[t * d + j];
        if (with_variance)
            scores[t * dimension + d] =
                (square(fit.e[t]) - fit.squares * (1 / real(n))) * per_square;
    }
    Lanes* matrix = fit.matrix.get(fit.worker, packed_size(dimension));
    for (size_t entry = 0; entry < packed_size(dimension); ++entry) matrix[entry] = 0.0;
    add_score_covariance(fit, scores, dimension, matrix);
    invert_cholesky(matrix, dimension, trace(matrix, dimension) * 1e-14);

    const double ddof = fit.spec.variance == SeriesStatistic::bartlett ? 0 : fit.spec.ddof;
    const double scale = __builtin_sqrt((real(n) - ddof) / fit.spec.variance_factor);
    for (size_t j = 0; j < dimension; ++j) sums[j] = 0.0;
    for (size_t t = 0; t < n; ++t) {
        Lanes* row = scores + t * dimension;
        for (size_t i = dimension; i-- > 0;) {
            Lanes whitened = 0.0;
            for (size_t j = 0; j <= i; ++j) whitened += matrix[packed(i, j)] * row[j];
            row[i] = sums[t * dimension + i] + whitened * scale;
        }
    }
    return {sums, dimension};
}

inline Process chosen_process(Fit& fit) {
    return fit.spec.scores ? score_process(fit) : residual_process(fit);
}

}  // namespace
}  // namespace breaktest::detail
