#include "detect/episodes.hpp"

#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// The mean of more values than this is nearly Gaussian, even for exponential noise.
constexpr size_t longest_episode = 20;
/// On each side. More values would add time, and little to what is known of the tail.
constexpr size_t most_beside = 1000;
/// How often a series may have such an episode by chance: a fifth of the usual level.
constexpr double chance = 0.01;

/// Chernoff (1952): the mean of m draws from `pool` reaches `level` with a chance below
/// exp(-m rate). The objective is concave in the tilt, so bisection on its slope finds the rate.
double rate_of_reaching(double level, const std::vector<double>& pool) {
    const double top = *std::max_element(pool.begin(), pool.end());
    if (level >= top) return endless;
    double low = 0, high = 50 / (top - level), rate = 0;
    for (int step = 0; step < 24; ++step) {
        const double tilt = (low + high) / 2;
        double weights = 0, sum = 0;
        for (const double each : pool) {
            const double weight = std::exp(tilt * (each - top));
            weights += weight;
            sum += weight * each;
        }
        (sum < level * weights ? low : high) = tilt;
        rate = tilt * (level - top) - std::log(weights / as_real(pool.size()));
    }
    return rate;
}

}  // namespace

void drop_chance_episodes(Search& search, Fit& fit) {
    Model& model = search.model;
    const Prepared& series = model.series;
    const Process& background = model.family[fit.best];
    if (fit.n_breaks() < 2 || fit.count(slope_mark) > 0 || background.drifts() ||
        background.trend != Process::flat || series.tied)
        return;
    const std::vector<size_t> edges = break_positions(fit, series.size());
    std::vector<size_t> gone;
    const std::vector<double>& y = model.adjusted(fit);
    const auto observed = [&](size_t start, size_t stop) {
        std::vector<double> values;
        for (size_t t = start; t < stop; ++t) {
            if (series.blank[t] != absent) values.push_back(y[t]);
        }
        return values;
    };
    for (size_t j = 1; j + 2 < edges.size(); ++j) {
        const size_t start = edges[j], stop = edges[j + 1];
        if (stop - start > longest_episode) continue;
        const std::vector<double> inside = observed(start, stop),
                                  after =
                                      observed(stop, std::min(edges[j + 2], stop + most_beside));
        std::vector<double> pool =
            observed(std::max(edges[j - 1], start - std::min(start, most_beside)), start);
        const double rise = mean_of(inside) - mean_of(pool),
                     fall = mean_of(inside) - mean_of(after);
        // The level must come back, or one of the steps is more than the episode's edge.
        if (!(2 * std::abs(rise - fall) < std::min(std::abs(rise), std::abs(fall)))) continue;
        pool.insert(pool.end(), after.begin(), after.end());
        for (double& each : pool) each = rise > 0 ? each : -each;
        const double rate = rate_of_reaching(rise > 0 ? mean_of(inside) : -mean_of(inside), pool);
        if (rate * as_real(inside.size()) > std::log(as_real(series.n_seen) / chance)) continue;
        gone.insert(gone.end(), {start, stop});
        ++j;
    }
    if (gone.empty()) return;
    fit = fit.without([&](const Term& term) {
        return term.is_break() && std::binary_search(gone.begin(), gone.end(), term.at);
    });
    search.settle_outliers(fit);
}

}  // namespace breaktest::detail
