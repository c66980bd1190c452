#include "detect/spread.hpp"

#include "detect/moments.hpp"
#include "detect/partition.hpp"
#include "detect/significance.hpp"
#include "detect/volatility.hpp"

namespace breaktest::detail {
namespace {

/// In score: a gain below which no replicates are spent, and one that shows clusters.
constexpr double hopeless_gain = 10;
constexpr double cluster_gain = 7;

/// The squared innovations of a fit, with those of its outliers, in units of their variance.
struct Squares {
    std::vector<double> values;
    std::vector<std::uint32_t> positions;
    /// The variance that each has been divided by so far.
    std::vector<float> removed;

    size_t size() const { return values.size(); }
    VectorView part(size_t start, size_t stop) const {
        return {values.data() + start, stop - start};
    }
    void remove(size_t i, double variance) {
        values[i] /= variance;
        removed[i] *= static_cast<float>(variance);
    }
};

Squares squares_of(Model& model, Fit fit) {
    Gains unused;
    if (!fit.is_weighed && !fit.terms.empty()) model.scan(fit, 0, unused);
    std::vector<float> innovations = model.innovations(fit);
    const double variance = model.variance(fit);
    for (const Term& term : fit.terms) {
        if (term.is_break() || model.series.tied || !(term.variance > 0)) continue;
        innovations[term.at] = static_cast<float>(
            std::min(std::abs(term.size) / std::sqrt(term.variance), 1e3) * std::sqrt(variance));
    }
    Squares squares;
    squares.values.reserve(model.series.n_seen);
    squares.positions.reserve(model.series.n_seen);
    for (size_t t = 0; t < innovations.size(); ++t) {
        if (std::isnan(innovations[t])) continue;
        squares.values.push_back(double{innovations[t]} * innovations[t] / variance);
        squares.positions.push_back(static_cast<std::uint32_t>(t));
    }
    squares.removed.assign(squares.size(), 1.0F);
    return squares;
}

/// Counts and shares vary more where their mean is higher, so each regime has its own variance.
/// Three values at the common variance keep a run of zeros from having none.
bool remove_by_regime(Squares& squares, const Fit& fit) {
    auto term = fit.terms.begin();
    for (size_t start = 0, stop = 0; start < squares.size(); start = stop) {
        while (term != fit.terms.end() &&
               (term->mark != level_mark || term->at < squares.positions[start]))
            ++term;
        double sum = 3;
        for (; stop < squares.size() &&
               (term == fit.terms.end() || squares.positions[stop] < term->at);
             ++stop)
            sum += squares.values[stop];
        for (size_t i = start; i < stop; ++i) squares.remove(i, sum / as_real(stop - start + 3));
    }
    return fit.count(level_mark) > 0;
}

/// Busy hours are noisier. Each phase gets its own scale if they differ far beyond chance.
bool remove_by_phase(Squares& squares, const Prepared& series, double period) {
    if (period != std::floor(period) || series.span() < 8 * period) return false;
    const auto phase = [&](size_t i) {
        return static_cast<size_t>(std::llround(series.time(squares.positions[i]))) %
               static_cast<size_t>(period);
    };
    std::vector<double> sums(static_cast<size_t>(period)), counts(sums.size());
    double total = 0;
    for (size_t i = 0; i < squares.size(); ++i) {
        const double size = std::sqrt(std::min(squares.values[i], 16.0));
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
    for (size_t i = 0; i < squares.size(); ++i) {
        squares.remove(i,
                       std::pow((sums[phase(i)] + 2 * total) / (counts[phase(i)] + 2) / total, 2));
    }
    return true;
}

/// Moves a change to its likeliest date between its neighbours, and gives its interval and scales.
detection::Break place_change(const Squares& squares, size_t start, size_t at, size_t stop) {
    const double before = t_scale(squares.part(start, at)), after = t_scale(squares.part(at, stop));
    const double log_ratio = std::log(after / before);
    std::vector<double> gains(stop - start - shortest_spread + 1);
    for (size_t i = 1; i < gains.size(); ++i) {
        const double square = squares.values[start + i - 1] / spread_freedom;
        gains[i] = gains[i - 1] + log_ratio +
                   (spread_freedom + 1) * std::log((1 + square / after) / (1 + square / before));
    }
    const auto first = gains.begin() + shortest_spread, best = std::max_element(first, gains.end());
    const auto is_close = [&](double gain) { return gain >= *best - interval_drop; };
    detection::Break change;
    change.kind = detection::Kind::spread;
    change.index = start + static_cast<size_t>(best - gains.begin());
    change.low =
        start + static_cast<size_t>(std::find_if(first, gains.end(), is_close) - gains.begin());
    change.high =
        start +
        static_cast<size_t>(gains.rend() - std::find_if(gains.rbegin(), gains.rend(), is_close)) -
        1;
    return change;
}

/// Steps in the log of the squares propose changes. Those stay that beat GARCH between their
/// neighbours, and one stays in any case.
std::vector<detection::Break> propose_changes(const Squares& squares, Worker& worker) {
    const size_t n = squares.size();
    // In a long series, blocks of up to one shortest regime propose as well, and sooner.
    const size_t block = std::min(n / 5000 + 1, shortest_spread);
    std::vector<double> logs(n / block);
    // The offset tames the long left tail that values near zero give.
    const double offset =
        0.1 * quantile_of(n, 0.5, [&](size_t i) { return squares.values[i]; }) + 1e-8;
    for (size_t i = 0; i < logs.size(); ++i) {
        double product = 1;
        for (size_t j = 0; j < block; ++j) product *= squares.values[i * block + j] + offset;
        logs[i] = std::log(product);
    }
    std::vector<size_t> edges{0};
    for (size_t t :
         best_steps(logs, 2 * std::log(as_real(n)) * std::max(noise_variance(logs), 1.0), worker)
             .starts) {
        t *= block;
        if (t >= edges.back() + shortest_spread && t + shortest_spread <= n) edges.push_back(t);
    }
    edges.push_back(n);
    for (;;) {
        std::vector<detection::Break> changes;
        std::vector<double> margins;
        for (size_t j = 1; j + 1 < edges.size(); ++j) {
            changes.push_back(place_change(squares, edges[j - 1], edges[j], edges[j + 1]));
            edges[j] = changes.back().index;
            const VectorView both = squares.part(edges[j - 1], edges[j + 1]);
            changes.back().gain =
                with_regimes(both, {edges[j] - edges[j - 1]}).score - without_regimes(both);
            margins.push_back(changes.back().gain - break_price(n, edges.size() - 2));
            worker.pulse();
        }
        const std::vector<size_t> weak = weakest_apart(margins);
        if (weak.empty() || changes.size() == 1) return changes;
        for (const size_t j : weak) edges[j + 1] = n + 1;
        edges.erase(std::remove(edges.begin(), edges.end(), n + 1), edges.end());
    }
}

/// Leaves the changes that stand in `spread.breaks`, and returns the volatility around them.
Volatility test_changes(const Squares& squares, Spread& spread, Resampler& resampler,
                        Worker& worker) {
    const size_t n = squares.size();
    Volatility null = with_regimes(squares.values, {});
    std::vector<detection::Break> changes = propose_changes(squares, worker);
    if (changes.empty()) return null;
    std::vector<size_t> starts;
    starts.reserve(changes.size() + 2);
    for (const detection::Break& change : changes) starts.push_back(change.index);
    Volatility rival = with_regimes(squares.values, starts);
    double gain = rival.score - without_regimes(squares.values);
    for (size_t k = 2; k <= starts.size(); ++k) gain -= break_price(n, k);
    spread.statistic = gain;
    if (gain < (resampler.is_off() ? break_price(n, 1) : hopeless_gain)) return null;
    if (!resampler.is_off()) {
        const size_t length = std::min(n, replicate_window);
        const Question question{gain, as_real(n) / as_real(length), spread_share};
        const NullSample sample = best_spread_change(null, rival, length, question, resampler);
        spread.n_resamples = sample.size();
        spread.pvalue = sample.pvalue(question);
        if (spread.pvalue > resampler.alpha()) return null;
        starts.insert(starts.begin(), 0);
        starts.push_back(n);
        for (size_t j = 0; j < changes.size(); ++j) {
            const double local = sample.pvalue(
                {changes[j].gain, as_real(starts[j + 2] - starts[j]) / as_real(length), 1});
            changes[j].pvalue = changes.size() > 1 ? std::max(local, spread.pvalue) : spread.pvalue;
        }
    }
    spread.breaks = std::move(changes);
    return rival;
}

/// Gives each change its standard deviations and its positions, and removes its regimes' scales.
void remove_changes(Squares& squares, std::vector<detection::Break>& changes, double variance) {
    for (size_t j = 0, start = 0; j <= changes.size(); ++j) {
        const size_t stop = j < changes.size() ? changes[j].index : squares.size();
        const double scale = t_scale(squares.part(start, stop)), count = as_real(stop - start);
        double sum = 0;
        for (; start < stop; ++start) {
            sum += std::min(squares.values[start], 16 * scale) * squares.removed[start];
            squares.remove(start, scale);
        }
        const double deviation = std::sqrt(sum / count * variance),
                     error = deviation / std::sqrt(2 * count);
        if (j < changes.size()) changes[j].before = deviation, changes[j].standard_error = error;
        if (j == 0) continue;
        changes[j - 1].after = deviation;
        changes[j - 1].standard_error = std::hypot(changes[j - 1].standard_error, error);
    }
    for (detection::Break& change : changes) {
        for (size_t* index : {&change.index, &change.low, &change.high})
            *index = squares.positions[*index];
    }
}

/// For every position, with a geometric mean of 1.
std::vector<float> variance_profile(const Squares& squares, size_t n) {
    double centre = 0;
    for (const float each : squares.removed)
        centre += std::log(double{each}) / as_real(squares.size());
    std::vector<float> variance(n);
    for (size_t t = 0, i = 0; t < n; ++t) {
        while (squares.positions[i] < t && i + 1 < squares.size()) ++i;
        variance[t] =
            std::clamp(squares.removed[i] * static_cast<float>(std::exp(-centre)), 1e-4F, 1e4F);
    }
    return variance;
}

}  // namespace

Spread find_spread(Analysis& analysis, Resampler& resampler) {
    Model& model = analysis.model;
    const Prepared& series = analysis.series;
    const Fit& fit = analysis.likelier();
    analysis.search.release();
    Spread spread;
    if (model.variance(fit) < 4 * series.least_variance) return spread;
    Squares squares = squares_of(model, fit);
    if (squares.size() < 2 * shortest_spread) return spread;
    const bool follows_rate = series.tied || (series.measure == Prepared::counts && !series.logs);
    bool varies = follows_rate && remove_by_regime(squares, fit);
    for (const double period : analysis.waves.periods())
        varies |= remove_by_phase(squares, series, period);
    if (!series.tied) {
        const Volatility volatility = analysis.options.spread
                                          ? test_changes(squares, spread, resampler, model.worker)
                                          : with_regimes(squares.values, {});
        if (!spread.breaks.empty()) remove_changes(squares, spread.breaks, model.variance(fit));
        spread.clusters = volatility.score - volatility.scores[0] > cluster_gain;
        if (spread.clusters) {
            // Neither side includes the value itself, so a step does not excuse itself.
            const std::vector<double> earlier = volatility.expected(false),
                                      later = volatility.expected(true);
            for (size_t i = 0; i < squares.size(); ++i)
                squares.remove(i, (earlier[i] + later[i]) / 2);
        }
    }
    if (varies || spread.clusters || !spread.breaks.empty())
        spread.variance = variance_profile(squares, series.size());
    return spread;
}

}  // namespace breaktest::detail
