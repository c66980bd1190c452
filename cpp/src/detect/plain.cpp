#include "detect/plain.hpp"

#include "detect/events.hpp"
#include "detect/search/partition.hpp"
#include "detect/search/posterior.hpp"

namespace breaktest::detail::engine {
namespace {

/// Up to this length a range of penalties is tried, which takes a few milliseconds.
constexpr size_t most_for_ladder = 5000;

/// The positions from `start` to before `stop`, and their observed values.
struct Regime {
    size_t start, stop;
    double count, mean, squares;
};

Regime regime_of(VectorView y, size_t start, size_t stop) {
    size_t first = start;
    while (std::isnan(y[first])) ++first;
    double count = 0, sum = 0, squares = 0;
    for (size_t t = first; t < stop; ++t) {
        const double change = y[t] - y[first];
        if (std::isnan(change)) continue;
        count += 1;
        sum += change;
        squares += change * change;
    }
    return {start, stop, count, y[first] + sum / count, std::max(squares - sum * sum / count, 0.0)};
}

struct Partition {
    std::vector<Regime> regimes;
    double penalty = 0, squares = 0, variance = 0;
};

bool holds_counts(const Observation& series) {
    return series.is_discrete() && series.origin == 0 && series.quantum == 1;
}

Partition optimum(const Observation& series, double penalty, Worker& worker) {
    // Rare events have so small a variance that each would pay for a regime of its own.
    if (holds_counts(series)) penalty = std::max(penalty, 1 / (series.unit * series.unit));
    std::vector<size_t> stops = best_steps(series.y, penalty, worker).starts;
    stops.push_back(series.size());
    Partition fit{{}, penalty};
    size_t start = 0;
    for (const size_t stop : stops) {
        fit.squares += fit.regimes.emplace_back(regime_of(series.y, start, stop)).squares;
        start = stop;
    }
    const double freedom = std::max(as_real(series.n_seen - stops.size()), 1.0);
    fit.variance = std::max(fit.squares / freedom, series.least_variance);
    return fit;
}

/// Schwarz's criterion (Yao 1988), with breaks a little cheaper where they are many, and dearer
/// where they leave a short regime, as chance breaks mostly do. The weights were fitted to the
/// signals of studies/many_breaks.py, on other draws, and checked on noise and on random dates.
double criterion(const Partition& fit, const Observation& series) {
    const double n = as_real(series.n_seen), k = as_real(fit.regimes.size() - 1);
    double value = n * std::log(std::max(fit.squares, n * series.least_variance)), rank = 0;
    for (const Regime& each : fit.regimes) {
        value += 12 / each.count - 2 * std::log(each.count * (k + 1) / n);
        if (rank > 0) value += 2 * std::log(n) + 0.8 - std::log(rank);
        rank += 1;
    }
    return value;
}

Partition choose_partition(const Observation& series, Worker& worker) {
    const double schwarz = 2 * std::log(as_real(series.n_seen));
    const double variance = std::max(noise_variance(series.y), series.least_variance);
    if (series.n_seen > most_for_ladder) {
        Partition fit = optimum(series, schwarz * variance, worker);
        if (std::abs(fit.variance - variance) < 0.05 * variance) return fit;
        return optimum(series, schwarz * fit.variance, worker);
    }
    // From twice Schwarz's penalty to a third of it, since the variance is itself in doubt.
    Partition best = optimum(series, 2 * schwarz * variance, worker);
    for (int rung = 1; rung < 15; ++rung) {
        Partition fit = optimum(series, 2 * std::pow(0.88, rung) * schwarz * variance, worker);
        if (fit.regimes.size() != best.regimes.size() &&
            criterion(fit, series) < criterion(best, series))
            best = std::move(fit);
    }
    return best;
}

/// Calls visit(t, numerator, denominator) with the squares saved by a step at each observed t.
template <class Visit>
void each_split(VectorView y, size_t start, size_t stop, double count, double mean, Visit visit) {
    double before = 0, sum = 0;
    for (size_t t = start; t < stop; ++t) {
        if (std::isnan(y[t])) continue;
        if (before > 0) visit(t, sum * sum * count, before * (count - before));
        before += 1;
        sum += y[t] - mean;
    }
}

/// Of one step among `count` values, from its gain at the best date. About 1 + 3 / size^2 dates
/// are as good (Siegmund 1988).
double log_factor_of(double gain, double information, double count) {
    return gain / 2 + log_occam(tuning::step.size, information, gain) +
           std::log(std::min((1 + 3 * information / gain) / count, 1.0));
}

detection::Break step_between(const Regime& left, const Regime& right, double variance,
                              const Observation& series, double z) {
    const double count = left.count + right.count, size = right.mean - left.mean;
    const double weight = left.count * right.count / count;
    detection::Break found;
    found.index = found.low = found.high = found.span_start = found.span_stop = right.start;
    found.before = found.level = series.centre + series.unit * left.mean;
    found.after = series.centre + series.unit * right.mean;
    found.standard_error = series.unit * std::sqrt(variance / weight);
    found.gain = weight * size * size / variance;
    found.pvalue = not_a_number;
    found.size_low = series.unit * size - z * found.standard_error;
    found.size_high = series.unit * size + z * found.standard_error;
    found.chance = chance_of_break(log_factor_of(found.gain, weight, count));
    const double least = (found.gain - 2 * tuning::interval_drop[level_state]) * variance;
    each_split(series.y, left.start, right.stop, count, left.mean + size * right.count / count,
               [&](size_t t, double numerator, double denominator) {
                   if (numerator <= least * denominator) return;
                   found.low = std::min(found.low, t);
                   found.high = std::max(found.high, t);
               });
    return found;
}

/// The best single step in a series that has no break.
detection::Break best_candidate(const Partition& fit, const Observation& series, double z) {
    const Regime& whole = fit.regimes[0];
    size_t best = 0;
    double most = -1;
    each_split(series.y, 0, whole.stop, whole.count, whole.mean,
               [&](size_t t, double numerator, double denominator) {
                   if (numerator <= most * denominator) return;
                   most = numerator / denominator;
                   best = t;
               });
    return step_between(regime_of(series.y, 0, best), regime_of(series.y, best, whole.stop),
                        fit.variance, series, z);
}

/// The squares that all the steps save together.
double squares_between(const std::vector<Regime>& regimes, double count) {
    double mean = 0, squares = 0;
    for (const Regime& each : regimes) mean += each.mean * each.count / count;
    for (const Regime& each : regimes)
        squares += each.count * (each.mean - mean) * (each.mean - mean);
    return squares;
}

}  // namespace

bool is_plain_case(const detection::Options& options) {
    return options.background == detection::Background::independent && options.level &&
           !options.slope && !options.spread && options.seasons == detection::Seasons::given &&
           options.periods.empty() && options.n_resamples == 0;
}

detection::Result detect_plain(VectorView values, const detection::Options& options,
                               Worker& worker) {
    Observation series = observe_plainly(values, options);
    if (options.transform == detection::Transform::log) series = in_logs(values, series);
    for (size_t t = 0; series.n_seen < series.size() && t < series.size(); ++t) {
        if (series.status[t] == Status::absent) series.y[t] = not_a_number;
    }
    const Partition fit = choose_partition(series, worker);
    const std::vector<Regime>& regimes = fit.regimes;

    const double z = normal_quantile(1 - options.alpha / 2) * tuning::date_doubt[level_state];
    detection::Result result;
    result.pvalue = not_a_number;
    result.background = "independent noise";
    result.logs = series.logs;
    result.counts = holds_counts(series);
    result.noise = series.unit * std::sqrt(fit.variance);
    result.penalty = fit.penalty * series.unit * series.unit;
    for (size_t i = 1; i < regimes.size(); ++i)
        result.breaks.push_back(step_between(regimes[i - 1], regimes[i], fit.variance, series, z));
    if (result.breaks.empty()) {
        result.candidates = {best_candidate(fit, series, z)};
        result.statistic = result.candidates[0].gain;
    } else {
        result.n_slight = mark_minor(result.breaks, series.size(), 0);
        result.candidates = result.breaks;
        const double extra = fit.penalty * as_real(result.breaks.size() - 1);
        result.statistic =
            (squares_between(regimes, as_real(series.n_seen)) - extra) / fit.variance;
        result.steps.reserve(series.size());
        for (const Regime& each : regimes)
            result.steps.resize(each.stop, series.unit * (each.mean - regimes[0].mean));
    }
    const double n = as_real(series.n_seen);
    for (const detection::Break& each : result.candidates)
        result.chances.broken = std::max(result.chances.broken, each.chance);
    result.chances.steady = 1 - result.chances.broken;
    // The penalty is what a step's gain must pass, and the gain's root is normal.
    result.detectable =
        (std::sqrt(result.penalty) + tuning::power_quantile * result.noise) * 2 / std::sqrt(n);
    for (const Regime& each : regimes)
        result.segments.push_back({each.start, each.stop, series.centre + series.unit * each.mean});
    result.trend = std::move(series.y);
    std::fill(result.trend.begin(), result.trend.end(),
              series.centre + series.unit * regimes[0].mean);
    return result;
}

}  // namespace breaktest::detail::engine
