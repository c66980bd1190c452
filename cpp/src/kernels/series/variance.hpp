// Estimates of the errors' long-run variance.
#pragma once

#include "kernels/autoregressive.hpp"
#include "kernels/series/fit.hpp"

namespace breaktest::detail {
namespace {

/// Long-run over short-run variance of the residuals around the break that fit.scan() found.
inline Lanes variance_ratio(Fit& fit) {
    const SeriesStatistic& spec = fit.spec;
    const bool by_ar = spec.variance == SeriesStatistic::ar;
    if (!by_ar && spec.variance != SeriesStatistic::bartlett) return spec.variance_factor;
    const size_t n = fit.design.n;
    const Lanes* rest = fit.remove_break();
    const Lanes long_run = by_ar ? fit_autoregression(rest, n, spec.order).long_run_squares()
                                 : bartlett_squares(rest, n, spec.bandwidth, fit.worker);
    const Lanes short_run = fit.squares - fit.gain;
    return if_greater(short_run, fit.floor(), max(long_run / short_run, 1e-13), 1.0) *
           spec.variance_factor;
}

/// The variance that scales sums of the residuals of the fit without a break.
inline Lanes long_run_variance(Fit& fit) {
    const SeriesStatistic& spec = fit.spec;
    const double n = real(fit.design.n);
    switch (spec.variance) {
        case SeriesStatistic::unit:
            return 1.0;
        case SeriesStatistic::iid:  // Horváth, Pouliot and Wang (2017), eq. 3.1
            return fit.squares * (spec.variance_factor / (n - spec.ddof));
        case SeriesStatistic::bartlett:  // their eq. 3.4
            return max(bartlett_squares(fit.e, fit.design.n, spec.bandwidth, fit.worker),
                       fit.floor()) *
                   (spec.variance_factor / n);
        default:
            fit.scan();
            return max(fit.squares - fit.gain, fit.floor()) * variance_ratio(fit) /
                   (n - 2 * spec.ddof);
    }
}

}  // namespace
}  // namespace breaktest::detail
