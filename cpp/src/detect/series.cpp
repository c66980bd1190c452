#include "detect/series.hpp"

#include "checks.hpp"
#include "detect/counts.hpp"
#include "detect/moments.hpp"
#include "detect/season.hpp"

namespace breaktest::detail {
namespace {

/// Marks the values of phases that always hold the least value, as nights without trade do.
void mark_closures(VectorView values, double least, double period, Prepared& series) {
    const size_t n = values.size, before = series.n_closed;
    if (period < 3 || period > 20'000 || period != std::floor(period) ||
        3 * period > series.span()) {
        return;
    }
    const auto phase = [&](size_t t) {
        return static_cast<size_t>(std::llround(series.time(t))) % static_cast<size_t>(period);
    };
    std::vector<double> seen(static_cast<size_t>(period)), idle(seen.size());
    for (size_t t = 0; t < n; ++t) {
        seen[phase(t)] += !std::isnan(values[t]);
        idle[phase(t)] += values[t] == least;
    }
    const auto is_closed = [&](size_t p) { return seen[p] >= 3 && idle[p] >= 0.95 * seen[p]; };
    double closed = 0, open = 0, idle_when_open = 0, longest = 0, run = 0;
    for (size_t i = 0; i < 2 * seen.size(); ++i) {
        const size_t p = i % seen.size();
        longest = std::max(longest, run = is_closed(p) ? run + 1 : 0);
        (is_closed(p) ? closed : open) += seen[p];
        idle_when_open += is_closed(p) ? 0 : idle[p];
    }
    // Rare events leave some phases empty by chance, but then the other phases are mostly idle too.
    if (closed < 0.1 * open || idle_when_open > 0.35 * open || open < 4 * detection::min_length) {
        return;
    }
    for (size_t start = 0, stop = 0; start < n; start = stop + 1) {
        bool touches = false;
        for (stop = start; stop < n && values[stop] == least; ++stop)
            touches |= is_closed(phase(stop));
        // A holiday lengthens a closure; a long idle spell is a break.
        const bool holiday =
            touches && idle_when_open < 0.1 * open && as_real(stop - start) <= 4 * longest;
        for (size_t t = start; t < stop; ++t) {
            if (series.blank[t] == absent || (!holiday && !is_closed(phase(t)))) continue;
            series.blank[t] = absent;
            ++series.n_closed;
        }
    }
    if (series.n_closed > before) series.closure_periods.push_back(period);
}

void find_closures(VectorView values, const detection::Options& options, Prepared& series) {
    double least = endless, count = 0;
    for (size_t t = 0; t < values.size; ++t) {
        count = values[t] < least ? 1 : count + (values[t] == least);
        least = std::min(least, values[t]);
    }
    if (count < 0.1 * as_real(series.n_seen)) return;
    std::vector<double> periods = options.periods;
    if (options.seasons == detection::Seasons::automatic && series.times.size == 0) {
        std::vector<double> idle(std::min(values.size, period_sample));
        for (size_t t = 0; t < idle.size(); ++t) idle[t] = values[t] == least;
        periods.push_back(propose_period(idle));
    }
    // A week closes its nights too, but is named only if it closes more than the day does.
    std::sort(periods.begin(), periods.end());
    for (const double period : periods) mark_closures(values, least, period, series);
    series.n_seen -= series.n_closed;
}

/// Centres and scales `value(t)`. Quantiles keep one wild value from deciding anything.
template <class Value>
void standardise(Value value, double scale, Prepared& series) {
    const size_t n = series.blank.size();
    const auto seen = [&](size_t t) { return series.blank[t] == absent ? not_a_number : value(t); };
    series.centre = quantile_of(n, 0.5, seen);
    double usual = quantile_of(n, 0.9, [&](size_t t) { return std::abs(seen(t) - series.centre); });
    const bool mostly_constant = usual == 0;
    for (size_t t = 0; mostly_constant && t < n; ++t) {
        usual = std::max(usual, std::abs(seen(t) - series.centre));
    }
    const double rounding = 1e-15 * std::abs(series.centre);
    require(usual > rounding, "the series is constant, so there is nothing to detect");
    series.scale = scale > 0 ? scale : usual;
    series.least_variance = std::pow((2 * rounding + 1e-8 * usual) / series.scale, 2);
    series.y.resize(n);
    for (size_t t = 0; t < n; ++t) {
        const double scaled = (seen(t) - series.centre) / series.scale;
        series.y[t] = std::isnan(scaled) ? 0 : std::clamp(scaled, -1e30, 1e30);
    }
}

void find_ties(Prepared& series) {
    const size_t n = series.size();
    std::vector<double> moves;
    size_t last = n, repeats = 0, pairs = 0;
    for (size_t t = 0; t < n && moves.size() < 20'000; ++t) {
        if (series.blank[t] == absent) continue;
        if (last < n && series.y[t] == series.y[last]) ++repeats;
        if (last < n && series.y[t] != series.y[last])
            moves.push_back(std::abs(series.y[t] - series.y[last]));
        pairs += last < n;
        last = t;
    }
    // Poisson counts with a mean of 1 repeat three times in ten.
    series.tied = as_real(repeats) > 0.25 * as_real(pairs);
    // With a move or two, as around one spike in a flat line, there is no usual size.
    if ((series.tied || series.measure == Prepared::counts) && moves.size() > 4) {
        series.least_outlier = (series.tied ? 6 : 3) *
                               quantile_of(moves.size(), 0.75, [&](size_t i) { return moves[i]; });
    }
}

}  // namespace

Prepared prepare(VectorView values, const detection::Options& options) {
    const size_t n = values.size;
    Prepared series;
    series.values = values;
    series.measure = measure_of(values);
    series.times = options.times;
    series.blank.resize(n);
    for (size_t t = 0; t < n; ++t) {
        series.blank[t] = std::isnan(values[t]) ? absent : unmarked;
        series.n_seen += series.blank[t] == unmarked;
    }
    require(series.n_seen >= detection::min_length, "detect needs at least 8 observed values");
    series.y.resize(n);
    for (size_t t = 0; t < options.times.size; ++t) {
        series.spacing.push_back(t == 0 ? 1 : options.times[t] - options.times[t - 1]);
        require(series.spacing.back() > 0, "the times must increase");
    }
    find_closures(values, options, series);
    standardise([&](size_t t) { return values[t]; }, 0, series);

    find_ties(series);
    return series;
}

void rescale(Prepared& series, double scale) {
    standardise([&](size_t t) { return series.y[t]; }, scale, series);
    find_ties(series);
}

Prepared middle_window(const Prepared& series, const std::vector<double>& values, size_t length) {
    length = std::min(length, series.n_seen);
    size_t start = 0;
    for (size_t seen = 0; seen < (series.n_seen - length) / 2; ++start)
        seen += series.blank[start] != absent;
    Prepared window;
    size_t stop = start;
    for (size_t seen = 0; seen < length; seen += series.blank[stop++] != absent) {
        const bool is_gap = series.blank[stop] == absent || std::isnan(values[stop]);
        window.y.push_back(is_gap ? 0 : values[stop]);
        window.blank.push_back(is_gap ? absent : unmarked);
        if (!series.spacing.empty()) window.spacing.push_back(series.spacing[stop]);
        window.n_seen += !is_gap;
    }
    if (series.times.size > 0) window.times = {series.times.data + start, stop - start};
    window.least_variance = series.least_variance;
    window.tied = series.tied;
    window.least_outlier = series.least_outlier;
    return window;
}

bool may_take_logs(VectorView values, const Prepared& plain) {
    double least = endless, most = -endless;
    for (size_t t = 0; t < values.size; ++t) {
        least = std::min(least, values[t]);
        most = std::max(most, values[t]);
    }
    // Over a narrower range, logarithms are nearly a straight line.
    return least > 0 && most > 1.5 * least && !plain.tied && plain.n_closed == 0;
}

bool moves_in_proportion(VectorView values) {
    double plain = 0, logs = 0, levels = 0, count = 0;
    for (size_t t = 1; t < values.size; t += values.size / 50'000 + 1) {
        if (std::isnan(values[t] + values[t - 1])) continue;
        plain += std::abs(values[t] - values[t - 1]);
        logs += std::abs(std::log(values[t] / values[t - 1]));
        levels += std::log(values[t]) + std::log(values[t - 1]);
        count += 2;
    }
    return count > 0 && logs * std::exp(levels / count) < 0.98 * plain;
}

Prepared in_logs(VectorView values, const Prepared& plain) {
    Prepared series = plain;
    series.logs = true;
    double total = 0;
    for (size_t t = 0; t < values.size; ++t) {
        require(!(values[t] <= 0), "logarithms need positive values");
        if (series.blank[t] != absent) total += series.y[t] = std::log(values[t]);
    }
    const double geometric_mean = std::exp(total / as_real(series.n_seen));
    rescale(series, plain.scale / geometric_mean);
    return series;
}

}  // namespace breaktest::detail
