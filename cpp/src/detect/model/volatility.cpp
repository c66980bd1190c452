#include "detect/model/volatility.hpp"

#include <utility>

#include "detect/moments.hpp"
#include "detect/tuning.hpp"

namespace breaktest::detail::engine {
namespace {

NoiseSums garch_sums(const std::vector<float>& squares, size_t lane = 0,
                     float* variances = nullptr) {
    NoiseGroup models{};
    std::fill_n(models.df, n_lanes, tuning::spread_df);
    std::fill_n(models.scale, n_lanes, 1.0);
    std::copy_n(tuning::garch_news, n_lanes, models.news);
    std::copy_n(tuning::garch_persistence, n_lanes, models.persistence);
    NoiseSums sums{};
    BREAKTEST_SELECT(noise_sums)(models, squares.data(), squares.size(), sums, lane, variances);
    return sums;
}

}  // namespace

double t_scale(const std::vector<float>& squares, size_t start, size_t stop) {
    const double count = as_real(stop - start);
    double scale = 0;
    for (size_t t = start; t < stop; ++t) scale += std::sqrt(squares[t]);
    scale = squared(scale / count * 1.1);
    for (int step = 0; step < 20; ++step) {
        double sum = 0, weights = 0;
        for (size_t t = start; t < stop; ++t) {
            const double weight = 1 / (tuning::spread_df * scale + squares[t]);
            sum += weight * squares[t];
            weights += weight;
        }
        // Dividing by the weights converges faster (Kent, Tyler and Vardi 1994).
        const double before = std::exchange(scale, sum / weights);
        if (squared(scale / before - 1) * count < 0.5) break;
    }
    return scale;
}

Volatility::Volatility(const std::vector<float>& squares, const std::vector<size_t>& edges) {
    standardised.reserve(edges.back() - edges[0]);
    double jacobian = 0;
    for (size_t j = 0; j + 1 < edges.size(); ++j) {
        const double scale = t_scale(squares, edges[j], edges[j + 1]);
        jacobian -= as_real(edges[j + 1] - edges[j]) * std::log(scale) / 2;
        for (size_t t = edges[j]; t < edges[j + 1]; ++t)
            standardised.push_back(static_cast<float>(squares[t] / scale));
    }
    const NoiseSums sums = garch_sums(standardised);
    LogSum mixed;
    for (size_t i = 0; i < n_lanes; ++i)
        mixed.add(log_weights[i] =
                      sums.log_likelihood[i] + std::log(tuning::garch_weights[i]) + jacobian);
    log_marginal = mixed.value();
}

std::vector<float> Volatility::expected(bool backwards) const {
    std::vector<float> squares = standardised, variances(squares.size());
    if (backwards) std::reverse(squares.begin(), squares.end());
    garch_sums(
        squares,
        static_cast<size_t>(std::max_element(log_weights, log_weights + n_lanes) - log_weights),
        variances.data());
    if (backwards) std::reverse(variances.begin(), variances.end());
    return variances;
}

double log_marginal_without_regimes(const std::vector<float>& squares, size_t start, size_t stop) {
    // The growth is that of the scale from the first third to the last.
    const size_t n = stop - start, third = n / 3;
    const double ratio =
        t_scale(squares, stop - third, stop) / t_scale(squares, start, start + third);
    const double step = std::pow(ratio, -1 / as_real(n - third));
    std::vector<float> level(n);
    double factor = std::pow(step, -as_real(n - 1) / 2);  // the factors' product is 1
    for (size_t t = 0; t < n; ++t, factor *= step)
        level[t] = static_cast<float>(squares[start + t] * factor);
    return log_add(Volatility(squares, {start, stop}).log_marginal,
                   Volatility(level, {0, n}).log_marginal - tuning::growth_odds);
}

}  // namespace breaktest::detail::engine
