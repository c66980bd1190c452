// F(k) = (RSS0 - RSSk) / (RSSk / (n - 2 ddof)), over the ratio of long-run to short-run variance:
// its maximum (Andrews 1993), and its mean and log mean exp(F / 2) (Andrews and Ploberger 1994).
#pragma once

#include "kernels/exponential.hpp"
#include "kernels/series/variance.hpp"

namespace breaktest::detail {
namespace {

struct FPath {
    const Lanes* values;  // at each date searched, if asked for; zero where it is skipped
    size_t count;
    Lanes largest;
};

inline FPath f_path(Fit& fit, bool every_date) {
    const FactoredDesign& design = fit.design;
    const size_t count = design.last - design.first + 1;
    Lanes* values = every_date || fit.findings ? fit.per_date.get(fit.worker, count) : nullptr;
    fit.scan(values);
    fit.record_date(fit.date);
    const Lanes scale = Lanes(real(design.n) - 2 * fit.spec.ddof) / variance_ratio(fit);
    const Lanes floor = fit.floor();
    const auto f = [&](const Lanes& gain) { return scale * gain / max(fit.squares - gain, floor); };
    for (size_t i = 0; values && i < count; ++i) {
        values[i] = f(values[i]);
        if (design.usable[i] > 0) fit.record(design.first + i, values[i]);
    }
    return {values, count, f(fit.gain)};
}

inline Lanes sup_f(Fit& fit) { return f_path(fit, false).largest; }

inline Lanes ave_f(Fit& fit) {
    const FPath path = f_path(fit, true);
    Lanes total = 0.0;
    for (size_t i = 0; i < path.count; ++i) total += path.values[i];
    return total / real(fit.spec.usable_dates);
}

inline Lanes exp_f(Fit& fit) {
    const FPath path = f_path(fit, true);
    return log_sum_exp(path.values, fit.design.usable, path.count, 0.5, path.largest) -
           __builtin_log(real(fit.spec.usable_dates));
}

}  // namespace
}  // namespace breaktest::detail
