#include "detect/model/observation.hpp"

#include <map>

#include "checks.hpp"
#include "detect/budget.hpp"
#include "detect/model/closures.hpp"
#include "detect/tuning.hpp"

namespace breaktest::detail::engine {
namespace {

/// Neighbours, and the commonest patterns and seasons.
constexpr size_t usual_lags[] = {1, 2, 3, 4, 5, 7, 12, 24};

/// The sizes of the first moves from one observed value to the next, zeros apart.
struct Moves {
    template <class Value>
    Moves(const Observation& series, Value value) {
        for (size_t t = 0, last = series.size(); t < series.size(); ++t) {
            if (series.status[t] != Status::ordinary) continue;
            if (last < t && value(t) != value(last))
                sizes.push_back(std::abs(value(t) - value(last)));
            n_pairs += last < t;
            last = t;
            if (sizes.size() == Budget::sample / 8) break;
        }
    }
    double quantile(double share) const {
        return quantile_of(sizes.size(), share, [&](size_t i) { return sizes[i]; });
    }
    double tied_share() const { return 1 - as_real(sizes.size()) / std::max(n_pairs, 1.0); }

    /// The least size, if the smaller half are all whole multiples of it; or else zero.
    double quantum() const {
        const double least = quantile(0), usual = quantile(0.5);
        const auto fits = [&](double size) {
            return size > usual || std::abs(std::remainder(size, least)) < 0.01 * least;
        };
        return std::all_of(sizes.begin(), sizes.end(), fits) ? least : 0;
    }

    std::vector<double> sizes;
    double n_pairs = 0;
};

/// Centres `value(t)` and divides it by `unit`, or else by its usual move.
template <class Value>
void standardise(Value value, double unit, Observation& series) {
    const auto seen = [&](size_t t) {
        return series.status[t] == Status::absent ? not_a_number : value(t);
    };
    const size_t n = series.size();
    const double move = Moves(series, value).quantile(0.5);
    const double centre = quantile_of(n, 0.5, seen), rounding = 1e-15 * std::abs(centre);
    const double range = quantile_of(n, 0.9, [&](size_t t) { return std::abs(seen(t) - centre); });
    const double usual = move > 0 ? move : range;
    require(std::max(usual, range) > rounding,
            "the series is constant, so there is nothing to detect");
    series.centre = centre;
    series.unit = unit > 0 ? unit : usual;
    series.usual_move = usual / series.unit;
    series.least_variance = squared((2 * rounding + 1e-6 * usual + 1e-12 * range) / series.unit);
    for (size_t t = 0; t < n; ++t) {
        const double scaled = (seen(t) - centre) / series.unit;
        series.y[t] = std::isnan(scaled) ? 0 : std::clamp(scaled, -1e30, 1e30);
    }
}

/// The variance over the mean, if the values were counts. Values a few periods apart share a rate,
/// and a pattern shows in one of the lags.
double dispersion_of(VectorView values, double quantum) {
    double least = endless;
    for (const size_t lag : usual_lags) {
        double sum = 0, count = 0;
        for (size_t t = lag; t < std::min(values.size, Budget::sample); ++t) {
            const double a = values[t - lag] / quantum, b = values[t] / quantum;
            if (a + b > 0) sum += std::min(squared(a - b) / (a + b), 12.0), ++count;
        }
        if (lag == 1 || count >= 20) least = std::min(least, count > 0 ? sum / count : 1);
    }
    return least;
}

void choose_law(VectorView values, double quantum, Observation& series) {
    double low = endless, high = -endless;
    for (size_t t = 0; t < values.size; ++t)
        low = std::min(low, values[t]), high = std::max(high, values[t]);
    const auto all_are = [&](auto condition) {
        return std::all_of(values.data, values.data + values.size,
                           [&](double value) { return std::isnan(value) || condition(value); });
    };
    if (all_are([&](double value) { return value == low || value == high; })) {
        series.law = Observation::yes_or_no;
        series.origin = low;
        series.quantum = high - low;
        return;
    }
    const bool are_whole = all_are([](double value) { return value == std::floor(value); });
    if (are_whole) quantum = 1;
    const auto is_multiple = [&](double value) {
        return std::abs(std::remainder(value, quantum)) < 1e-6 * quantum;
    };
    if (low < 0 || quantum == 0 || !(are_whole || all_are(is_multiple))) return;
    const double dispersion = dispersion_of(values, quantum);
    const double usual = quantile_of(
        values.size, 0.5, [&](size_t t) { return values[t] > 0 ? values[t] : not_a_number; });
    if (dispersion >= tuning::least_dispersion &&
        (dispersion <= tuning::most_dispersion || (are_whole && usual <= tuning::small_count))) {
        series.law = Observation::counts;
        series.quantum = quantum;
    }
}

/// Calls visit(start, stop, count) for each run of equal values.
template <class Visit>
void each_run(VectorView values, const Observation& series, Visit visit) {
    for (size_t start = 0, stop = 0; start < values.size; start = stop) {
        double count = 0;
        for (; stop < values.size; ++stop) {
            if (series.status[stop] == Status::absent) continue;
            if (count == 0) start = stop;
            if (values[stop] != values[start]) break;
            ++count;
        }
        if (count > 0) visit(start, stop, count);
    }
}

/// Runs have geometric lengths, whose rate the share that go on at all gives.
void mark_stuck(VectorView values, Observation& series) {
    double runs = 0, repeated = 0, longest = 0;
    each_run(values, series, [&](size_t, size_t, double count) {
        runs += 1;
        repeated += count > 1;
        longest = std::max(longest, count);
    });
    const double rate = repeated / runs;
    const double least =
        std::max(tuning::least_stuck, 1 + std::log(tuning::stuck_chance / runs) / std::log(rate));
    if (longest < least || rate > tuning::tied_share || runs - repeated < detection::min_length)
        return;
    // A value that often comes for a moment, as zero does in sparse demand, may as well stay.
    std::map<double, size_t> brief_runs;
    each_run(values, series, [&](size_t start, size_t, double count) {
        if (count >= least) brief_runs[values[start]];
    });
    each_run(values, series, [&](size_t start, size_t, double count) {
        const auto known = brief_runs.find(values[start]);
        if (count > 1 && count < least && known != brief_runs.end()) ++known->second;
    });
    each_run(values, series, [&](size_t start, size_t stop, double count) {
        if (count < least || brief_runs[values[start]] > tuning::few_moves) return;
        for (size_t t = start; t < stop; ++t) {
            if (series.status[t] == Status::ordinary)
                series.status[t] = Status::stuck, ++series.n_stuck;
        }
    });
}

void allow_for_ties(Observation& series) {
    const Moves moves(series, [&](size_t t) { return series.y[t]; });
    series.tied = moves.tied_share() > tuning::tied_share;
    series.least_outlier = series.rounding_variance = series.least_change = 0;
    series.is_still = moves.sizes.size() <= tuning::few_moves;
    if (series.is_still) return;
    if (series.tied || series.is_discrete()) {
        series.least_outlier =
            (series.tied ? tuning::tied_outlier : tuning::count_outlier) * moves.quantile(0.75);
    }
    if (!series.tied || series.is_discrete()) return;
    const double quantum = moves.quantum();
    series.rounding_variance = quantum * quantum / 12;
    const auto seen = [&](size_t t) {
        return series.status[t] == Status::absent ? not_a_number : series.y[t];
    };
    const double range =
        quantile_of(series.size(), 0.95, seen) - quantile_of(series.size(), 0.05, seen);
    if (moves.tied_share() > tuning::coarse_share && moves.quantile(0.5) < 1.5 * quantum &&
        range > (tuning::coarse_range - 0.5) * quantum)
        series.least_change = tuning::least_quanta * quantum;
}

Observation with_gaps(VectorView values, const detection::Options& options) {
    Observation series;
    series.times = options.times;
    series.y.resize(values.size);
    series.status.resize(values.size);
    for (size_t t = 0; t < values.size; ++t) {
        series.status[t] = std::isnan(values[t]) ? Status::absent : Status::ordinary;
        series.n_seen += series.status[t] == Status::ordinary;
    }
    require(series.n_seen >= detection::min_length, "detect needs at least 8 observed values");
    for (size_t t = 0; t < options.times.size; ++t)
        series.spacing.push_back(t == 0 ? 1 : options.times[t] - options.times[t - 1]);
    choose_law(values, Moves(series, [&](size_t t) { return values[t]; }).quantum(), series);
    return series;
}

}  // namespace

Observation observe_plainly(VectorView values, const detection::Options& options) {
    Observation series = with_gaps(values, options);
    standardise([&](size_t t) { return values[t]; }, 0, series);
    return series;
}

Observation observe(VectorView values, const detection::Options& options) {
    Observation series = with_gaps(values, options);
    pass_over_closures(values, options, series);
    pass_over_recurring_dates(values, options, series);
    standardise([&](size_t t) { return values[t]; }, 0, series);
    if (!series.is_discrete()) mark_stuck(values, series);
    allow_for_ties(series);
    return series;
}

Observation in_logs(VectorView values, const Observation& plain) {
    Observation series = plain;
    series.logs = true;
    double total = 0;
    for (size_t t = 0; t < values.size; ++t) {
        if (series.status[t] == Status::absent) continue;
        if (values[t] > 0) {
            total += series.y[t] = std::log(values[t]);
        } else {
            series.nonpositive.push_back(t);
            series.status[t] = Status::absent;
            --series.n_seen;
        }
    }
    const double geometric_mean = std::exp(total / as_real(series.n_seen));
    standardise([&](size_t t) { return series.y[t]; }, plain.unit / geometric_mean, series);
    allow_for_ties(series);
    return series;
}

double lead_of_logs(VectorView values, const Observation& plain) {
    double least = endless, most = 0, nonpositive = 0;
    for (size_t t = 0, run = 0; t < values.size; ++t) {
        if (std::isnan(values[t])) continue;
        run = values[t] > 0 ? 0 : run + 1;
        nonpositive += run >= tuning::step.least_length ? endless : run > 0;
        if (run == 0) least = std::min(least, values[t]), most = std::max(most, values[t]);
    }
    const double allowed = plain.is_discrete() ? 0 : tuning::most_nonpositive;
    if (most < tuning::logs_range * least || plain.tied || plain.n_closed > 0 ||
        nonpositive > allowed * as_real(plain.n_seen))
        return -endless;
    // The moves are taken over the lag that leaves least, so that a season does not drown the
    // noise.
    double least_move = endless, lead = 0;
    for (const size_t lag : usual_lags) {
        double moves = 0, log_moves = 0, levels = 0, count = 0;
        for (size_t t = lag; t < values.size; t += values.size / (Budget::sample / 4) + 1) {
            const double a = values[t - lag], b = values[t];
            if (!(a > 0 && b > 0) || plain.status[t] != Status::ordinary ||
                plain.status[t - lag] != Status::ordinary)
                continue;
            moves += std::abs(b - a);
            log_moves += std::abs(std::log(b / a));
            levels += std::log(a) + std::log(b);
            count += 1;
        }
        if (count < 2 * as_real(lag) || !(moves > 0) || moves / count > 0.8 * least_move) continue;
        least_move = moves / count;
        lead = count * std::log(moves / log_moves) - levels / 2;
    }
    return lead;
}

}  // namespace breaktest::detail::engine
