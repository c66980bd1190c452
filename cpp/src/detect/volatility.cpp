#include "detect/volatility.hpp"

#include <utility>

#include "detect/job.hpp"
#include "detect/moments.hpp"
#include "random.hpp"

namespace breaktest::detail {
namespace {

/// From no clusters to the nearly integrated ones of daily returns.
constexpr GarchGroup garch_models{{0, 0.25, 0.15, 0.1, 0.2, 0.06, 0.12, 0.03},
                                  {0, 0.6, 0.9, 0.95, 0.97, 0.98, 0.995, 0.997},
                                  spread_freedom};
constexpr double garch_priors[n_lanes] = {4, 0.5, 1, 1, 0.25, 0.4, 0.08, 0.1};

/// The price of a steady change of scale: one parameter, by BIC at a few hundred values.
constexpr double growth_price = 8;

void score_models(Volatility& volatility, double jacobian) {
    volatility.scores.resize(n_lanes);
    BREAKTEST_SELECT(garch_scores)(garch_models, volatility.standardised.data(),
                                   volatility.standardised.size(), volatility.scores.data(), 0,
                                   nullptr);
    MixedScore mixed;
    for (size_t i = 0; i < n_lanes; ++i)
        mixed.add(volatility.scores[i] += 2 * std::log(garch_priors[i]) + jacobian);
    volatility.score = mixed.value();
}

/// By the likelihood of Laplace errors, on a grid of about 50 dates.
size_t likeliest_change(const std::vector<double>& squares) {
    const size_t n = squares.size();
    std::vector<double> sums(n + 1);
    for (size_t t = 0; t < n; ++t)
        sums[t + 1] = sums[t] + std::sqrt(std::min(squares[t], 1e4)) + 1e-9;
    const auto loss = [&](size_t t) {
        return as_real(t) * std::log(sums[t] / as_real(t)) +
               as_real(n - t) * std::log((sums[n] - sums[t]) / as_real(n - t));
    };
    size_t best = shortest_spread;
    double least = loss(best);
    for (const size_t step : {n / 25 + 1, size_t{1}}) {
        const size_t reach = step > 1 ? n : n / 25,
                     stop = std::min(best + reach, n - shortest_spread);
        for (size_t t = std::max(best - std::min(best, reach), shortest_spread); t <= stop;
             t += step) {
            if (const double here = loss(t); here < least) least = here, best = t;
        }
    }
    return best;
}

}  // namespace

double t_scale(VectorView squares) {
    double scale = 0;
    for (size_t t = 0; t < squares.size; ++t) scale += std::sqrt(std::min(squares[t], 1e4));
    scale = std::pow(scale / as_real(squares.size) * 1.1, 2) + 1e-8;
    for (int step = 0; step < 20; ++step) {
        double sum = 0, weights = 0;
        for (size_t t = 0; t < squares.size; ++t) {
            const double weight = 1 / (spread_freedom * scale + squares[t]);
            sum += weight * squares[t];
            weights += weight;
        }
        // Dividing by the weights converges faster (Kent, Tyler and Vardi 1994).
        const double before = std::exchange(scale, sum / weights + 1e-8);
        if (std::pow(scale / before - 1, 2) * as_real(squares.size) < 0.5) break;
    }
    return scale;
}

size_t Volatility::best() const {
    return static_cast<size_t>(std::max_element(scores.begin(), scores.end()) - scores.begin());
}

std::vector<double> Volatility::expected(bool backwards) const {
    std::vector<double> squares = standardised, variances(squares.size());
    double unused[n_lanes];
    if (backwards) std::reverse(squares.begin(), squares.end());
    BREAKTEST_SELECT(garch_scores)(garch_models, squares.data(), squares.size(), unused, best(),
                                   variances.data());
    if (backwards) std::reverse(variances.begin(), variances.end());
    return variances;
}

Volatility with_regimes(VectorView squares, const std::vector<size_t>& starts) {
    Volatility volatility;
    volatility.standardised.resize(squares.size);
    double jacobian = 0;
    for (size_t j = 0, start = 0; j <= starts.size(); ++j) {
        const size_t stop = j < starts.size() ? starts[j] : squares.size;
        const double scale = t_scale({squares.data + start, stop - start});
        jacobian -= as_real(stop - start) * std::log(scale);
        for (; start < stop; ++start) volatility.standardised[start] = squares[start] / scale;
    }
    score_models(volatility, jacobian);
    return volatility;
}

double without_regimes(VectorView squares) {
    // The growth is that of the scale from the first third to the last.
    const size_t n = squares.size, third = n / 3;
    const double ratio =
        t_scale({squares.data + n - third, third}) / t_scale({squares.data, third});
    const double step = std::pow(ratio, -1 / as_real(n - third));
    std::vector<double> level(n);
    double factor = std::pow(step, -as_real(n - 1) / 2);  // the factors' product is 1
    for (size_t t = 0; t < n; ++t, factor *= step) level[t] = squares[t] * factor;
    MixedScore mixed;
    mixed.add(with_regimes(squares, {}).score);
    mixed.add(with_regimes(level, {}).score - growth_price);
    return mixed.value();
}

NullSample best_spread_change(const Volatility& null, const Volatility& rival, size_t length,
                              const Question& question, Resampler& resampler) {
    const std::vector<double> weights = cumulative_weights(null.scores);
    std::vector<double> pool = rival.expected(false);
    for (size_t t = 0; t < pool.size(); ++t) pool[t] = rival.standardised[t] / pool[t];
    const double scale = t_scale(pool);
    return resampler.run(question, 150 * as_real(length), [&](const Task& task, Worker&) {
        std::vector<double> squares(length);
        for (size_t i = 0; i < task.count; ++i) {
            const size_t model = draw_weighted(weights, task, i, 0);
            const double news = garch_models.news[model],
                         persistence = garch_models.persistence[model];
            std::uint64_t origin = task.seed + task.first + i, state = split_mix(origin);
            double variance = 1;
            for (size_t t = 0, run_in = 30; t < length; run_in > 0 ? --run_in : ++t) {
                // The bias of the remainder is under 1e-11.
                const double shock = pool[split_mix(state) % pool.size()] / scale;
                squares[t] = shock * variance;
                const double response = shock * (spread_freedom + 1) / (spread_freedom + shock);
                variance = 1 - persistence + (persistence + news * (response - 1)) * variance;
            }
            task.out[i] =
                with_regimes(squares, {likeliest_change(squares)}).score - without_regimes(squares);
        }
    });
}

}  // namespace breaktest::detail
