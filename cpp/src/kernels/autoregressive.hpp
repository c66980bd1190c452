// Autocovariances, and the autoregressions and long-run variances made from them.
#pragma once

#include "kernels/lanes.hpp"

namespace breaktest::detail {
namespace {

constexpr size_t most_lags = 50;

/// The sum of x[t] x[t - lag]. Two accumulators hide the latency of addition.
inline Lanes lagged_products(const Lanes* x, size_t n, size_t lag) {
    Lanes even = 0.0;
    Lanes odd = 0.0;
    size_t t = lag;
    for (; t + 1 < n; t += 2) {
        even += x[t] * x[t - lag];
        odd += x[t + 1] * x[t + 1 - lag];
    }
    if (t < n) even += x[t] * x[t - lag];
    return even + odd;
}

/// n times Bartlett's long-run variance, with weights 1 - lag / bandwidth.
inline Lanes bartlett_squares(const Lanes* x, size_t n, double bandwidth, Worker& worker) {
    Lanes total = lagged_products(x, n, 0);
    for (size_t lag = 1; real(lag) < bandwidth && lag < n; ++lag) {
        total += lagged_products(x, n, lag) * (2 * (1 - real(lag) / bandwidth));
        if (n > 10'000) worker.pulse();
    }
    return total;
}

/// The Yule-Walker fit by Levinson's recursion, which is always stationary.
struct Autoregression {
    Lanes coefficient[most_lags];
    Lanes innovation_squares;
    size_t order;

    /// `products` holds the lagged products from lag 0 to `lags`.
    Autoregression(const Lanes* products, size_t lags)
        : innovation_squares(products[0]), order(lags) {
        for (size_t k = 0; k < order; ++k) {
            Lanes rest = products[k + 1];
            for (size_t j = 0; j < k; ++j) rest -= coefficient[j] * products[k - j];
            const Lanes partial =
                if_greater(innovation_squares, products[0] * 1e-14, rest / innovation_squares, 0.0);
            for (size_t j = 0; 2 * j < k; ++j) {
                const Lanes low = coefficient[j];
                const Lanes high = coefficient[k - 1 - j];
                coefficient[j] = low - partial * high;
                coefficient[k - 1 - j] = high - partial * low;
            }
            coefficient[k] = partial;
            innovation_squares *= Lanes(1.0) - square(partial);
        }
    }

    /// n times the long-run variance.
    Lanes long_run_squares() const {
        Lanes gap = 1.0;
        for (size_t j = 0; j < order; ++j) gap -= coefficient[j];
        return innovation_squares / square(gap);
    }
};

inline Autoregression fit_autoregression(const Lanes* x, size_t n, size_t order) {
    Lanes products[most_lags + 1];
    for (size_t lag = 0; lag <= order; ++lag) products[lag] = lagged_products(x, n, lag);
    return {products, order};
}

}  // namespace
}  // namespace breaktest::detail
