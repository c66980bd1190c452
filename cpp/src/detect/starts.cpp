// Where the search starts. Breaks and outliers mask each other, so one start is not enough.
#include "detect/moments.hpp"
#include "detect/partition.hpp"
#include "detect/search.hpp"

namespace breaktest::detail {

std::vector<double> Search::cleaned(const Fit& fit) {
    std::vector<double> values = model.adjusted(fit);
    for (size_t t = 0; t < values.size(); ++t) {
        if (model.series.blank[t] == absent) values[t] = not_a_number;
    }
    for (const Term& term : fit.terms) {
        if (!term.is_break()) values[term.at] = not_a_number;
    }
    return values;
}

Fit Search::spikes(const Fit& fit, bool giant) {
    Fit found = fit.without([](const Term&) { return true; });
    std::vector<double> values = cleaned(found);
    values.erase(std::remove_if(values.begin(), values.end(), [](double v) { return v != v; }),
                 values.end());
    const size_t n = values.size();
    const auto distance = [&](size_t i) {
        const double* v = &values[std::clamp<size_t>(i, 2, n - 3) - 2];
        const double low = std::max(std::min(v[0], v[1]), std::min(v[3], v[4]));
        const double high = std::min(std::max(v[0], v[1]), std::max(v[3], v[4]));
        const double median = std::clamp(v[2], std::min(low, high), std::max(low, high));
        return std::abs(values[i] - median);
    };
    double limit =
        std::max({5 * std::sqrt(noise_variance(values)), model.series.least_outlier, 1e-6});
    if (giant) limit = std::max(limit, 3 * quantile_of(n, 0.96, distance));
    for (size_t t = 0, i = 0; i < n; ++t) {
        if (model.series.blank[t] == absent) continue;
        if (distance(i++) > limit && 5 * found.terms.size() < n)
            found.terms.push_back({t, outlier_mark});
    }
    return found;
}

Fit Search::from_partition(const Fit& fit, double price) {
    Fit start = fit.without([](const Term& term) { return term.is_break(); });
    for (const size_t t : priced_steps(cleaned(start), price, model.worker).starts) {
        start.terms.push_back({t, level_mark});
    }
    tidy(start);
    model.evaluate(start);
    return start;
}

Fit Search::partition(const Fit& fit) {
    Fit steps = fit;
    if (has_partition_) {
        steps.terms = partition_;
        model.evaluate(steps);
        return steps;
    }
    // The fit's outliers may be pieces of a short regime, which a running median leaves alone.
    steps = from_partition(spikes(fit, false), 2 * std::log(as_real(model.series.n_seen)));
    partition_ = steps.terms;
    has_partition_ = true;
    return steps;
}

Fit Search::with_breaks(const Fit& null) {
    Fit best = null;
    const size_t n = model.series.n_seen;
    const auto consider = [&](Fit& start) {
        const auto is_same = [](const Term& a, const Term& b) {
            return a.at == b.at && a.mark == b.mark;
        };
        if (std::equal(start.terms.begin(), start.terms.end(), best.terms.begin(), best.terms.end(),
                       is_same))
            return;
        // Polishing can win back at most the price of the breaks that it drops, and seldom half.
        // In a long series, a start that is far behind has followed a trend or correlated noise.
        const double hope =
            (model.series.is_long() ? 0.15 : 0.6) * break_price(n, 1) * as_real(start.n_breaks());
        if (model.series.is_long() && value(start) + hope < value(null)) return;
        if (start.n_breaks() == 0 || (best.n_breaks() > 0 && value(start) + hope < value(best)))
            return;
        polish(start, 1);
        if (best.n_breaks() == 0 || value(start) > value(best)) best = std::move(start);
    };
    Fit start = (kinds_ & level_kind) != 0 ? partition(null) : spikes(null, false);
    const Fit bare = start.without([](const Term& term) { return term.is_break(); });
    const double log_n = std::log(as_real(n));
    for (const double price : {8 * log_n, 30 * log_n}) {
        if (start.n_breaks() < 2 || model.family[start.best].is_independent()) break;
        Fit other = from_partition(bare, price);
        if (other.n_breaks() == 0) break;
        if (value(other) > value(start)) start = std::move(other);
    }
    if (start.n_breaks() == 0 || !is_decisive(start, null)) polish(best, 1);
    consider(start);
    // With the noise held to be independent, nothing else can absorb steps and bends on a trend.
    const auto& all = model.family.processes();
    const auto plain = std::find_if(all.begin(), all.end(), [](const Process& each) {
        return each.is_independent() && each.trend == Process::free;
    });
    const Process& found = model.family[best.best];
    const bool is_settled = found.is_independent()
                                ? best.n_breaks() != 2 || is_decisive(best, null)
                                : model.series.is_long() && found.trend == Process::flat;
    if (plain != all.end() && !is_settled) {
        Model held(model.series, model.waves, {*plain}, model.worker);
        start = bare;
        release();
        Search inner(held, kinds_);
        inner.most_rounds_ = 10;
        inner.polish(start, 0);
        inner.release();
        model.evaluate(start);
        consider(start);
    }
    return best;
}

}  // namespace breaktest::detail
