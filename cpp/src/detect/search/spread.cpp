#include "detect/search/spread.hpp"

#include "detect/model/volatility.hpp"
#include "detect/search/partition.hpp"

namespace breaktest::detail::engine {
namespace {

using detection::Break;

constexpr size_t shortest = tuning::spread.least_length;

/// The squared innovations of a fit, with those of its outliers, in units of their variance.
struct Squares {
    std::vector<float> values;
    std::vector<std::uint32_t> positions;
    /// The variance that each has been divided by so far.
    std::vector<float> removed;

    size_t size() const { return values.size(); }
    void remove(size_t i, double variance) {
        values[i] /= static_cast<float>(variance);
        removed[i] *= static_cast<float>(variance);
    }
};

Squares squares_of(Model& model, Fit& fit) {
    const Observation& series = model.series;
    model.evaluate(fit);
    const std::vector<Status> status = model.status(fit);
    const double least = std::max(model.least_variance(fit.best) / fit.variance, 1e-8);
    Squares squares;
    squares.values.reserve(series.n_seen);
    squares.positions.reserve(series.n_seen);
    for (size_t t = 0; t < series.size(); ++t) {
        if (status[t] == Status::absent ||
            (status[t] == Status::outlier && series.tied && series.n_stuck == 0))
            continue;
        const double value = status[t] == Status::stuck     ? 0
                             : status[t] == Status::outlier ? model.deletions()[t]
                                                            : model.innovations()[t];
        squares.values.push_back(
            static_cast<float>(std::clamp(value * value / fit.variance, least, 1e12)));
        squares.positions.push_back(static_cast<std::uint32_t>(t));
    }
    squares.removed.assign(squares.size(), 1.0F);
    return squares;
}

/// Counts and shares vary more where their rate is higher. Returns whether that matters.
bool remove_by_rate(Squares& squares, Model& model, const Fit& fit) {
    const Observation& series = model.series;
    if (fit.changes.empty() && fit.coefficients.empty() &&
        model.family[fit.best].account() == steady_account)
        return false;
    std::vector<double> rates = model.smoothed_level(fit);
    model.design.add(fit.coefficients, 1, rates);
    for (double& each : rates) each = series.count_of(each);
    const bool is_share = series.law == Observation::yes_or_no;
    const double mean = mean_of(rates),
                 usual = fit.variance * squared(series.unit / series.quantum);
    double second_moment = 0;
    for (const double rate : rates) second_moment += rate * rate / as_real(rates.size());
    const double excess = std::max(usual - mean, 0.0) / second_moment;
    // A run of zeros has some variance too.
    const auto variance_at = [&](double rate) {
        return std::max(is_share ? rate * (1 - rate) : rate * (1 + excess * rate), mean / 10) /
               usual;
    };
    double least = endless, most = 0;
    for (const double rate : rates)
        least = std::min(least, variance_at(rate)), most = std::max(most, variance_at(rate));
    for (size_t i = 0; i < squares.size(); ++i)
        squares.remove(i, variance_at(rates[squares.positions[i]]));
    return most > tuning::rate_ratio * least;
}

/// Busy hours are noisier. Each phase gets its own scale if they differ far beyond chance.
bool remove_by_phase(Squares& squares, const Observation& series, double period) {
    if (period != std::floor(period) || series.span() < 8 * period) return false;
    const auto phase = [&](size_t i) {
        return static_cast<size_t>(std::llround(series.time(squares.positions[i]))) %
               static_cast<size_t>(period);
    };
    std::vector<double> sums(static_cast<size_t>(period)), counts(sums.size());
    double total = 0;
    for (size_t i = 0; i < squares.size(); ++i) {
        const double size = std::sqrt(std::min(squares.values[i], 16.0F));
        sums[phase(i)] += size;
        counts[phase(i)] += 1;
        total += size / as_real(squares.size());
    }
    // For normal errors, twice the Laplace likelihood ratio is 0.57 of a chi-square.
    double ratio = 0;
    for (size_t p = 0; p < sums.size(); ++p) {
        if (counts[p] > 0)
            ratio -= 2 * counts[p] * std::log((sums[p] + total) / (counts[p] + 1) / total) / 0.57;
    }
    if (ratio < 2 * period + 20) return false;
    for (size_t i = 0; i < squares.size(); ++i)
        squares.remove(i, squared((sums[phase(i)] + 2 * total) / (counts[phase(i)] + 2) / total));
    return true;
}

/// No square is left larger than its rank would make it under a t law.
std::vector<float> with_tail_capped(std::vector<float> squares) {
    const size_t n = squares.size();
    const double usual = quantile_of(
        n, 0.5, [&](size_t i) { return squares[i] > 2e-8 ? squares[i] : not_a_number; });
    const double lowest = tuning::tail_cap * std::pow(0.5, tuning::tail_cap_power) * usual;
    std::vector<std::uint32_t> large;
    for (size_t i = 0; i < n; ++i) {
        if (squares[i] > 2 * lowest) large.push_back(static_cast<std::uint32_t>(i));
    }
    std::stable_sort(large.begin(), large.end(),
                     [&](size_t a, size_t b) { return squares[a] > squares[b]; });
    for (size_t rank = 0; rank < large.size(); ++rank) {
        const double cap = tuning::tail_cap * usual *
                           std::pow((as_real(rank) + 0.5) / as_real(n), tuning::tail_cap_power);
        squares[large[rank]] = std::min(squares[large[rank]], static_cast<float>(cap));
    }
    return squares;
}

/// Moves a change to its likeliest date between its neighbours. Its `chance` gets the log of what
/// the sum over its dates and its size's prior add to its gain there.
Break place_change(const std::vector<float>& squares, size_t start, size_t at, size_t stop) {
    const double before = t_scale(squares, start, at), after = t_scale(squares, at, stop);
    const double log_ratio = std::log(after / before), df = tuning::spread_df;
    std::vector<float> gains(stop - start - shortest + 1);
    double gain = 0;
    for (size_t i = 1; i < gains.size(); ++i) {
        const double square = squares[start + i - 1] / df;
        gain += (log_ratio + (df + 1) * std::log((1 + square / after) / (1 + square / before))) / 2;
        gains[i] = static_cast<float>(gain);
    }
    const auto best = std::max_element(gains.begin() + shortest, gains.end());
    Break change;
    change.kind = detection::Kind::spread;
    change.index = change.low = change.high = start + static_cast<size_t>(best - gains.begin());
    LogSum sum;
    for (size_t i = shortest; i < gains.size(); ++i) {
        sum.add(gains[i]);
        if (gains[i] < *best - tuning::interval_drop[level_state]) continue;
        change.low = std::min(change.low, start + i);
        change.high = std::max(change.high, start + i);
    }
    const double information =
        2 * df / (df + 3) / (1 / as_real(change.index - start) + 1 / as_real(stop - change.index));
    change.chance =
        sum.value() - *best +
        log_occam(tuning::spread.size, information, information * log_ratio * log_ratio / 4);
    return change;
}

/// Steps in the log of the squares propose dates; or else the one best date does.
std::vector<size_t> propose_edges(const std::vector<float>& squares, Worker& worker) {
    const size_t n = squares.size();
    // In a long series, blocks of up to one shortest regime propose as well, and sooner.
    const size_t block = std::min(n / 5000 + 1, shortest);
    std::vector<double> logs(n / block);
    // The offset tames the long left tail that values near zero give.
    const double offset = 0.1 * quantile_of(n, 0.5, [&](size_t i) { return squares[i]; });
    for (size_t i = 0; i < logs.size(); ++i) {
        double product = 1;
        for (size_t j = 0; j < block; ++j) product *= squares[i * block + j] + offset;
        logs[i] = std::log(product);
    }
    const double penalty = 2 * std::log(as_real(n)) * std::max(noise_variance(logs), 1.0);
    std::vector<size_t> edges{0};
    for (const size_t t : best_steps(logs, penalty, worker).starts) {
        if (t * block >= edges.back() + shortest && t * block + shortest <= n)
            edges.push_back(t * block);
    }
    if (edges.size() == 1) {
        const double mean = mean_of(logs), count = as_real(logs.size());
        double sum = 0, most = -1;
        edges.push_back(n / 2);
        for (size_t i = 1; i * block + shortest <= n && i < logs.size(); ++i) {
            const double saved =
                squared(sum += logs[i - 1] - mean) / (as_real(i) * (count - as_real(i)));
            if (i * block >= shortest && saved > most) most = saved, edges[1] = i * block;
        }
        // In a long series, a date that gains under half the penalty is far from any verdict.
        if (n > Budget::sample / 8 && 2 * most * count < penalty) edges.pop_back();
    }
    edges.push_back(n);
    return edges;
}

/// Those stay that beat clusters and growth between their neighbours, and one stays in any case.
Finding find_changes(const std::vector<float>& raw, const std::vector<float>& capped,
                     Worker& worker) {
    const size_t n = raw.size();
    std::vector<size_t> edges = propose_edges(raw, worker);
    while (edges.size() > 2) {
        Finding found{0, {}};
        std::vector<double> margins;
        const size_t k = edges.size() - 2;
        for (size_t j = 1; j <= k; ++j) {
            Break& change = found.breaks.emplace_back(
                place_change(capped, edges[j - 1], edges[j], edges[j + 1]));
            edges[j] = change.index;
            change.gain =
                2 * (Volatility(capped, {edges[j - 1], edges[j], edges[j + 1]}).log_marginal -
                     log_marginal_without_regimes(capped, edges[j - 1], edges[j + 1]));
            found.log_odds +=
                change.chance + log_count_prior(types::spread, j, j - 1) - std::log(as_real(n));
            change.chance +=
                change.gain / 2 + log_count_prior(types::spread, k, k - 1) - std::log(as_real(n));
            margins.push_back(change.chance - tuning::further_change_odds - std::log(as_real(k)));
            worker.pulse();
        }
        const std::vector<size_t> weak = weakest_apart(margins);
        if (weak.empty() || k == 1) {
            found.log_odds += k == 1 ? found.breaks[0].gain / 2
                                     : Volatility(capped, edges).log_marginal -
                                           log_marginal_without_regimes(capped, 0, n);
            return found;
        }
        for (const size_t j : weak) edges[j + 1] = n + 1;
        edges.erase(std::remove(edges.begin(), edges.end(), n + 1), edges.end());
    }
    return {};
}

/// Gives each change its standard deviations and its positions.
void measure(const Squares& squares, const std::vector<size_t>& edges, double variance,
             std::vector<Break>& changes) {
    for (size_t j = 0; j <= changes.size(); ++j) {
        const double scale = t_scale(squares.values, edges[j], edges[j + 1]);
        const double count = as_real(edges[j + 1] - edges[j]);
        double sum = 0, fourth = 0;
        for (size_t i = edges[j]; i < edges[j + 1]; ++i) {
            const double square =
                std::min<double>(squares.values[i], 16 * scale) * squares.removed[i];
            sum += square;
            fourth += square * square;
        }
        // A stuck regime has only the least square that the arithmetic needs.
        const double deviation = sum < 2e-8 * count ? 0 : std::sqrt(sum / count * variance);
        const double error =
            deviation * std::sqrt(std::max(fourth * count / (sum * sum) - 1, 2.0) / (4 * count));
        if (j < changes.size()) changes[j].before = deviation, changes[j].standard_error = error;
        if (j == 0) continue;
        changes[j - 1].after = deviation;
        changes[j - 1].standard_error = std::hypot(changes[j - 1].standard_error, error);
    }
    for (Break& change : changes) {
        for (size_t* index : {&change.index, &change.low, &change.high})
            *index = squares.positions[*index];
    }
}

/// For every position, with a geometric mean of 1. Stuck values need no weight of their own.
std::vector<float> scale_profile(const Squares& squares, const Observation& series) {
    const auto counts = [&](size_t i) {
        return series.status[squares.positions[i]] != Status::stuck;
    };
    double centre = 0, count = 0;
    for (size_t i = 0; i < squares.size(); ++i) {
        if (counts(i)) centre += std::log(squares.removed[i]), ++count;
    }
    const auto factor = static_cast<float>(std::exp(-centre / count));
    std::vector<float> scale(series.size());
    bool varies = false;
    for (size_t t = 0, i = 0; t < scale.size(); ++t) {
        while (squares.positions[i] < t && i + 1 < squares.size()) ++i;
        scale[t] = counts(i) ? std::clamp(squares.removed[i] * factor, tuning::least_scale,
                                          tuning::greatest_scale)
                             : 1;
        varies |= std::abs(scale[t] - 1) > 0.01F;
    }
    return varies ? scale : std::vector<float>();
}

Spread spread_around(Fit fit, Analysis& analysis) {
    Model& model = analysis.model;
    const Observation& series = analysis.series;
    Spread spread;
    if (fit.variance < 4 * series.least_variance) return spread;
    Squares squares = squares_of(model, fit);
    if (squares.size() < 2 * shortest) return spread;
    // Weights that follow a doubtful change of rate would vouch for it.
    const bool is_sure = fit.changes.empty() || analysis.log_odds() > tuning::sure_odds;
    bool varies = series.is_discrete() && remove_by_rate(squares, model, fit) && is_sure;
    for (const double period : analysis.design.periods())
        varies |= remove_by_phase(squares, series, period);
    // Values that often repeat say too little of their spread.
    if (!series.tied) {
        const std::vector<float> capped = with_tail_capped(squares.values);
        std::vector<size_t> edges{0, squares.size()};
        if (analysis.options.spread) {
            spread.finding = find_changes(squares.values, capped, model.worker);
            std::vector<size_t> own{0};
            for (const Break& each : spread.finding.breaks) own.push_back(each.index);
            own.push_back(squares.size());
            if (own.size() > 2) measure(squares, own, fit.variance, spread.finding.breaks);
            if (spread.finding.log_odds > 0) edges = own;
        }
        for (size_t j = 0; edges.size() > 2 && j + 1 < edges.size(); ++j) {
            const double scale = t_scale(squares.values, edges[j], edges[j + 1]);
            for (size_t i = edges[j]; i < edges[j + 1]; ++i) squares.remove(i, scale);
        }
        const Volatility volatility(edges.size() > 2 ? with_tail_capped(squares.values) : capped,
                                    {0, squares.size()});
        // Weights that follow the counts themselves would bias their rate.
        spread.has_clusters =
            !series.is_discrete() &&
            volatility.log_marginal - volatility.log_weights[0] > tuning::cluster_odds;
        if (spread.has_clusters) {
            // Neither side includes the value itself, so a step does not excuse itself.
            const std::vector<float> earlier = volatility.expected(false),
                                     later = volatility.expected(true);
            for (size_t i = 0; i < squares.size(); ++i)
                squares.remove(i, (earlier[i] + later[i]) / 2);
        }
        varies |= spread.has_clusters || edges.size() > 2;
    }
    if (varies) spread.scale = scale_profile(squares, series);
    return spread;
}

}  // namespace

/// Among clusters, a brief regime may be one of them, and would hide it from the weights.
Spread find_spread(Analysis& analysis) {
    const Fit& fit = analysis.likelier();
    Spread spread = spread_around(fit, analysis);
    if (!spread.has_clusters) return spread;
    Fit lasting = fit.without_changes();
    const std::vector<Change>& all = fit.changes;
    for (size_t j = 0; j < all.size(); ++j) {
        const size_t before = all[j].date() - (j > 0 ? all[j - 1].date() : 0);
        const size_t after =
            (j + 1 < all.size() ? all[j + 1].date() : analysis.series.size()) - all[j].date();
        const size_t length =
            all[j].type == &types::episode ? all[j].stop - all[j].start : std::min(before, after);
        if (length > tuning::cluster_length || all[j].log_gain > Budget::decisive)
            lasting.changes.push_back(all[j]);
    }
    if (lasting.changes.size() < all.size()) spread.scale = spread_around(lasting, analysis).scale;
    return spread;
}

}  // namespace breaktest::detail::engine
