#include "detect/model/noise.hpp"

#include "detect/tuning.hpp"

namespace breaktest::detail::engine {
namespace {

/// The mean root of the size of a t value, which exists for all the laws here.
double mean_root(double df) {
    return std::pow(df, 0.25) / std::sqrt(pi) *
           std::exp(log_gamma(0.75) + log_gamma(df / 2 - 0.25) - log_gamma(df / 2));
}

/// A count whose variance is mean + excess mean^2, by the negative binomial law.
double log_count_chance(double count, double mean, double excess) {
    const double shape = 1 / std::max(excess, 1e-6), of_zero = -shape * std::log1p(mean / shape);
    if (count < 0.5) return of_zero;
    return of_zero + count * std::log(mean / (shape + mean)) + log_gamma(count + shape) -
           log_gamma(shape) - log_gamma(count + 1);
}

}  // namespace

double log_student_constant(double df) {
    return log_gamma((df + 1) / 2) - log_gamma(df / 2) - std::log(pi * df) / 2;
}

Tails::Tails(const std::vector<float>& squares, double least_scale, double share) {
    static const auto constants = [] {
        std::array<std::pair<double, double>, n_lanes> table{};
        for (size_t i = 1; i < n_lanes; ++i)
            table[i] = {mean_root(tuning::tails[i].value),
                        log_student_constant(tuning::tails[i].value)};
        return table;
    }();
    const double n = as_real(squares.size());
    double roots = 0, sum = 0, fourth = 0;
    for (const float each : squares) {
        roots += std::sqrt(std::sqrt(each));
        sum += each;
        fourth += double{each} * each;
    }
    log_ratio_ = std::log1p(-share * (1 - tuning::tails[0].weight));
    // The lightest t law has a kurtosis of 3.4, and cannot come near such a series.
    if (!(sum > 0) || (n > 5000 && fourth * n < 3.05 * sum * sum)) return;
    NoiseGroup laws{};
    NoiseSums sums{};
    for (int round = 0; round < 2; ++round) {
        for (size_t i = 0; i < n_lanes; ++i) {
            const size_t law = std::max<size_t>(i, 1);
            const double df = laws.df[i] = tuning::tails[law].value;
            // From a moment, and then by one step of Fisher's scoring.
            const double scale = round == 0
                                     ? std::pow(roots / n / constants[law].first, 4)
                                     : laws.scale[i] * std::pow(sums.response[i], 1 + 3 / df);
            scales_[i] = laws.scale[i] = std::max(scale, least_scale);
        }
        BREAKTEST_SELECT(noise_sums)(laws, squares.data(), squares.size(), sums, 0, nullptr);
    }
    LogSum mixed;
    for (size_t i = 0; i < n_lanes; ++i) {
        const double ratio =
            sums.log_likelihood[i] + n * (constants[i].second + std::log(2 * pi) / 2) + sum / 2;
        mixed.add(chances_[i] =
                      i > 0 ? std::log(share * tuning::tails[i].weight) + ratio : log_ratio_);
    }
    log_ratio_ = mixed.value();
    for (double& each : chances_) each = std::exp(each - log_ratio_);
}

double Tails::surprise(double square) const {
    double density = 0;
    for (size_t i = 1; i < n_lanes; ++i) {
        const double df = tuning::tails[i].value;
        if (chances_[i] > 0)
            density += chances_[i] * std::pow(1 + square / (df * scales_[i]), -(df + 1) / 2);
    }
    return density > 0 ? -std::log(density + chances_[0] * std::exp(-square / 2)) : square / 2;
}

OutlierLaw::OutlierLaw(std::vector<double> sizes, size_t n)
    : sizes_(std::move(sizes)), n_(as_real(n)) {
    std::sort(sizes_.begin(), sizes_.end());
}

double OutlierLaw::log_size_density(double size, bool is_member) const {
    const auto cauchy = [&](double scale) { return scale / (pi * (scale * scale + size * size)); };
    const SizePrior& wide = tuning::outlier_size;
    double density =
        tuning::outlier_concentration *
        ((1 - wide.share_of_large) * cauchy(wide.small) + wide.share_of_large * cauchy(wide.large));
    const size_t others = sizes_.size() - is_member;
    if (others > 0) {
        // By the nearest neighbours, which can be no closer than the noise lets them be.
        const auto count = static_cast<size_t>(std::min(std::sqrt(as_real(others)), 12.0));
        size_t high = static_cast<size_t>(std::lower_bound(sizes_.begin(), sizes_.end(), size) -
                                          sizes_.begin());
        size_t low = high;
        double distance = 0;
        for (size_t i = 0; i < count + is_member; ++i) {
            const double below = low > 0 ? size - sizes_[low - 1] : endless;
            const double above = high < sizes_.size() ? sizes_[high] - size : endless;
            distance = std::min(below, above);
            below < above ? --low : ++high;
        }
        const double spacing = 2 * distance / (as_real(count) - 0.5);
        density += 1 / (spacing + 3 / as_real(others));
    }
    return std::log(density / (tuning::outlier_concentration + as_real(others)));
}

double OutlierLaw::log_density(double size, bool is_member) const {
    const double others = as_real(sizes_.size() - is_member);
    return std::log((others + tuning::outlier_alpha) / (n_ - others + tuning::outlier_beta)) +
           log_size_density(size, is_member);
}

double OutlierLaw::log_likelihood() const {
    if (sizes_.empty()) return 0;
    const double count = as_real(sizes_.size()), a = tuning::outlier_alpha;
    const double b = n_ + tuning::outlier_beta;
    double total = log_gamma(count + a) - log_gamma(a) + log_gamma(b - count) - log_gamma(b);
    for (const double size : sizes_) total += log_size_density(size, true);
    return total;
}

double log_discrete_ratio(const Observation& series, const std::vector<float>& innovations,
                          const std::vector<float>& variances, double variance) {
    // The filter knows nothing of the first value after a change. The size's prior covers that one.
    const auto each_value = [&](auto visit) {
        for (size_t t = 0; t < series.size(); ++t) {
            const double doubt = std::max(variances[t] / series.scale_at(t) - 1, 0.0);
            if (std::isnan(innovations[t]) || doubt > 50) continue;
            const double expected = series.y[t] - innovations[t] * std::sqrt(double{variances[t]});
            visit(t, series.count_of(series.y[t]), series.count_of(expected), doubt);
        }
    };
    double n = 0, total = 0, beyond = 0, squares = 1;
    each_value([&](size_t, double count, double expected, double doubt) {
        n += 1;
        total += count;
        beyond += squared(count - expected) / (1 + doubt) - count;
        squares += expected * expected;
    });
    const bool is_share = series.law == Observation::yes_or_no;
    const double mean = (total + 0.5) / (n + 1), rarer = is_share ? std::min(mean, 1 - mean) : mean;
    const double excess = std::max(beyond / squares, 0.0), least = std::min(0.05 * rarer, 0.01);
    double ratio = n * (std::log(2 * pi * variance) / 2 - std::log(series.quantum / series.unit));
    each_value([&](size_t t, double count, double expected, double doubt) {
        // The filter rests on 1 / doubt values. Half an event more keeps a rate off zero, as in
        // Krichevsky and Trofimov's (1981) estimator.
        const double pull = doubt * 0.5 / rarer;
        const double rate = std::max((std::max(expected, 0.0) + pull * mean) / (1 + pull), least);
        const double share = std::min(rate, 1 - least);
        ratio += is_share ? std::log(count > 0.5 ? share : 1 - share)
                          : log_count_chance(count, rate, excess + doubt * (excess + 1 / rate));
        ratio += (std::log(variances[t]) + squared(innovations[t]) / variance) / 2;
    });
    return ratio;
}

}  // namespace breaktest::detail::engine
