// sup-F against k breaks, and its largest weighted value (Bai and Perron 1998, sections 4.1, 4.2).
#pragma once

#include "kernels/autoregressive.hpp"
#include "kernels/series/errors.hpp"

namespace breaktest::detail {
namespace {

/// (RSS0 - RSSk) over the long-run squares of `rest`, the residuals around the k breaks.
inline Lanes relative_gain(const SeveralSpec& spec, const Lanes& whole, const Lanes* rest,
                           Worker& worker) {
    const Lanes short_run = lagged_products(rest, spec.n, 0);
    Lanes long_run = short_run;
    if (spec.variance == SeriesStatistic::ar)
        long_run = fit_autoregression(rest, spec.n, spec.order).long_run_squares();
    if (spec.variance == SeriesStatistic::bartlett)
        long_run = bartlett_squares(rest, spec.n, spec.bandwidth, worker);
    const Lanes floor = whole * 1e-13;  // as in Fit
    const Lanes scale = if_greater(short_run, floor, max(long_run, short_run * 1e-13), floor);
    return if_greater(whole, short_run, (whole - short_run) / scale, 0.0);
}

inline void observe_several(const SeveralSpec& spec, const double* residuals, double* values,
                            Worker& worker) {
    Lanes* rest = take<Lanes>(worker, spec.n);
    Lanes whole = 0.0;
    for (size_t k = 0; k <= spec.max_breaks; ++k) {
        for (size_t t = 0; t < spec.n; ++t) rest[t] = residuals[k * spec.n + t];
        if (k == 0)
            whole = lagged_products(rest, spec.n, 0);
        else
            values[k - 1] = relative_gain(spec, whole, rest, worker)[0] * spec.factors[k - 1];
    }
}

/// Each replicate has dates of its own, so the lanes are searched one by one.
inline void resample_several(const SeveralSpec& spec, const SeriesErrors& errors,
                             const SeveralSearch& search, const Task& task, Worker& worker) {
    const size_t n = spec.n;
    Lanes* drawn = take<Lanes>(worker, n);
    Lanes* fits = take<Lanes>(worker, n * (spec.max_breaks + 1));
    double* single = take<double>(worker, n);
    for_each_group(task, [&](Draws& draws) {
        draw_errors(errors, draws, n, drawn);
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            for (size_t t = 0; t < n; ++t) single[t] = drawn[t][lane];
            search.run(search.context, single);
            for (size_t k = 0; k <= spec.max_breaks; ++k) {
                if (k > 0 && spec.factors[k - 1] == 0) continue;
                search.residuals(search.context, k, single);
                for (size_t t = 0; t < n; ++t) fits[k * n + t].set(lane, single[t]);
            }
        }
        const Lanes whole = lagged_products(fits, n, 0);
        Lanes largest = 0.0;
        for (size_t k = 1; k <= spec.max_breaks; ++k) {
            if (const double factor = spec.factors[k - 1]; factor != 0)
                largest = max(largest, relative_gain(spec, whole, fits + k * n, worker) * factor);
        }
        // A replicate that the design fits exactly holds no evidence of a break.
        return if_greater(whole, lagged_products(drawn, n, 0) * 1e-26, largest, 0.0);
    });
}

}  // namespace
}  // namespace breaktest::detail
