#include "detect/counts.hpp"

#include "detect/moments.hpp"
#include "detect/partition.hpp"

namespace breaktest::detail {
namespace {

/// Whole numbers are counts if their variance is between these multiples of their mean, which
/// covers Poisson's in 30 values. Small ones may be overdispersed without limit.
constexpr double least_dispersion = 0.5, most_dispersion = 1.7, small_count = 30;

/// A regime may absorb this many of the steps before it.
constexpr size_t most_merged = 400;

double x_log_share(double x, double whole) { return x > 0 ? x * std::log(x / whole) : 0; }

double binomial_deviance(double yes, double all) {
    return -2 * (x_log_share(yes, all) + x_log_share(all - yes, all));
}

/// Running sums up to a step.
struct Tally {
    double rows = 0, total = 0, squares = 0;
    /// Of the rows that follow a yes, and of the yeses among those.
    double after_yes = 0, repeats = 0;

    Tally operator-(const Tally& b) const {
        return {rows - b.rows, total - b.total, squares - b.squares, after_yes - b.after_yes,
                repeats - b.repeats};
    }
    double poisson() const { return -2 * x_log_share(total, rows); }
    double bernoulli() const { return binomial_deviance(total, rows); }
    double markov() const {
        return binomial_deviance(repeats, after_yes) +
               binomial_deviance(total - repeats, rows - after_yes);
    }
};

std::vector<Tally> tallies(Model& model, const Fit& fit) {
    const std::vector<Mark> marks = model.marks(fit);
    std::vector<Tally> edges(1);
    Tally sum;
    double last = 0;
    for (size_t t = 0; t < marks.size(); ++t) {
        if (marks[t] == level_mark) edges.push_back(sum);
        if (marks[t] >= outlier_mark) continue;
        const double value = model.series.values[t];
        sum = {sum.rows + 1, sum.total + value, sum.squares + value * value, sum.after_yes + last,
               sum.repeats + last * value};
        last = value;
    }
    edges.push_back(sum);
    return edges;
}

/// Optimal partitioning (Jackson and others 2005) over the given edges, with one step at least.
template <class Cost>
std::vector<bool> best_edges(const std::vector<Tally>& edges, double price, Cost cost) {
    const size_t last = edges.size() - 1;
    std::vector<double> least(edges.size(), endless);
    std::vector<size_t> from(edges.size());
    least[0] = 0;
    for (size_t j = 1; j <= last; ++j) {
        for (size_t i = std::max<size_t>(j - std::min(j, most_merged), j == last); i < j; ++i) {
            const double total = least[i] + price + cost(edges[j] - edges[i]);
            if (total < least[j]) least[j] = total, from[j] = i;
        }
    }
    std::vector<bool> kept(edges.size());
    for (size_t j = from[last]; j > 0; j = from[j]) kept[j] = true;
    return kept;
}

}  // namespace

Prepared::Measure measure_of(VectorView values) {
    double largest = 0, total = 0, count = 0;
    for (size_t t = 0; t < values.size; ++t) {
        if (std::isnan(values[t])) continue;
        if (values[t] < 0 || values[t] != std::floor(values[t])) return Prepared::amounts;
        largest = std::max(largest, values[t]);
        total += values[t];
        ++count;
    }
    if (largest <= 1) return Prepared::yes_or_no;
    const double median = quantile_of(values.size, 0.5, [&](size_t t) { return values[t]; });
    const double variance = noise_variance(values);
    // Rare events have a median of zero, and no usual move to judge them by.
    if (median == 0) return variance > 0 || largest < 5 ? Prepared::counts : Prepared::amounts;
    const bool scatters = variance >= least_dispersion * std::min(median, total / count);
    return scatters && (median <= small_count || variance <= most_dispersion * total / count)
               ? Prepared::counts
               : Prepared::amounts;
}

/// With a variance of m + e m^2 at the rate m, the slope of Anscombe's (1948) transform.
static double stabilising_slope(double rate, double excess) {
    const double shifted = std::max(rate, 0.0) + 0.375;
    return 1 / std::sqrt(shifted * (1 + excess * shifted));
}

double counts_per_unit(const Prepared& series, double rate) {
    return series.scale / stabilising_slope(rate, series.excess);
}

Prepared stabilised(VectorView values, const Prepared& plain) {
    // Neighbours share a rate m, so their product estimates m^2 and their gap the variance.
    double beyond = 0, products = 0;
    for (size_t t = 1; t < values.size; ++t) {
        const double a = values[t - 1], b = values[t];
        if (plain.blank[t - 1] == absent || plain.blank[t] == absent) continue;
        beyond += ((a - b) * (a - b) - a - b) / 2;
        products += a * b;
    }
    Prepared series = plain;
    series.excess = std::clamp(beyond / (products + 1), 1e-9, 5.0);
    double log_slope = 0;
    for (size_t t = 0; t < values.size; ++t) {
        if (series.blank[t] == absent) continue;
        series.y[t] = 2 * std::asinh(std::sqrt(series.excess * (values[t] + 0.375))) /
                      std::sqrt(series.excess);
        log_slope += std::log(stabilising_slope(values[t], series.excess));
    }
    rescale(series, plain.scale * std::exp(log_slope / as_real(series.n_seen)));
    return series;
}

void keep_steps_of_rate(Model& model, Fit& fit) {
    const Prepared& series = model.series;
    const size_t k = fit.count(level_mark);
    const Process& background = model.family[fit.best];
    const bool is_flat = background.trend == Process::flat && (series.tied || !background.drifts());
    const bool is_level = is_flat && fit.count(slope_mark) == 0;
    if (series.measure == Prepared::amounts || k < 2 || !fit.waves.empty() ||
        (series.measure == Prepared::counts && !is_level) ||
        model.variance(fit) < 4 * series.least_variance)
        return;
    const std::vector<Tally> edges = tallies(model, fit);
    const double price = 2 * std::log(as_real(series.n_seen));
    double pearson = 0, rows = 0, partitioned = price * as_real(k);
    for (size_t j = 0; j <= k; ++j) {
        const Tally regime = edges[j + 1] - edges[j];
        if (regime.total == 0) continue;
        pearson += regime.squares * regime.rows / regime.total - regime.total;
        rows += regime.rows - 1;
        if (series.measure == Prepared::yes_or_no) partitioned += regime.bernoulli();
    }
    const bool has_runs =
        series.measure == Prepared::yes_or_no && edges.back().markov() < partitioned;
    std::vector<bool> kept;
    if (series.measure == Prepared::counts) {
        // Wedderburn's (1974) quasi-likelihood.
        const double dispersion = std::max(pearson / std::max(rows, 1.0), 1.0);
        kept = best_edges(edges, price * dispersion, [](const Tally& t) { return t.poisson(); });
    } else if (has_runs) {
        // Answers that come in runs: each regime has a second parameter, for how long they last.
        kept = best_edges(edges, 1.5 * price, [](const Tally& t) { return t.markov(); });
    } else {
        kept = best_edges(edges, price, [](const Tally& t) { return t.bernoulli(); });
    }
    size_t j = 0;
    fit = fit.without([&](const Term& term) {
        return term.mark == level_mark ? !kept[++j] : term.mark == slope_mark && has_runs;
    });
    if (fit.count(level_mark) < k) model.evaluate(fit);
}

}  // namespace breaktest::detail
