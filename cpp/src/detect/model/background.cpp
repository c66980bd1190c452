#include "detect/model/background.hpp"

#include <array>
#include <complex>

#include "detect/tuning.hpp"

namespace breaktest::detail::engine {
namespace {

/// Solves P = T P T' + R R' by doubling.
std::vector<double> steady_covariance(const Background& background) {
    const size_t m = background.ar.size();
    if (m == 1) return {background.shock / (1 - background.ar[0] * background.ar[0])};
    std::vector<double> p(m * m), power(m * m), product(m * m);
    for (size_t i = 0; i < m; ++i) {
        power[i * m] = background.ar[i];
        if (i + 1 < m) power[i * m + i + 1] = 1;
        for (size_t j = 0; j < m; ++j)
            p[i * m + j] = background.shock * background.ma[i] * background.ma[j];
    }
    const auto times_power = [&](const std::vector<double>& right) {
        std::fill(product.begin(), product.end(), 0.0);
        for (size_t i = 0; i < m * m; ++i) {
            if (power[i] == 0) continue;
            for (size_t j = 0; j < m; ++j)
                product[i / m * m + j] += power[i] * right[i % m * m + j];
        }
    };
    const auto is_large = [](double value) { return std::abs(value) > 1e-8; };
    for (int round = 0; round < 24 && std::any_of(power.begin(), power.end(), is_large); ++round) {
        times_power(p);
        for (size_t i = 0; i < m * m; ++i) {
            for (size_t k = 0; k < m; ++k) p[i] += product[i / m * m + k] * power[i % m * m + k];
        }
        times_power(power);
        power = product;
    }
    return p;
}

/// Frequencies whose mean stands for an integral over the spectrum.
constexpr size_t n_frequencies = 24;

double frequency_at(size_t i) { return pi * (as_real(i) + 0.5) / n_frequencies; }

double cosine_at(size_t i) {
    static const auto cosines = [] {
        std::array<double, n_frequencies> table{};
        for (size_t j = 0; j < n_frequencies; ++j) table[j] = std::cos(frequency_at(j));
        return table;
    }();
    return cosines[i];
}

double spectrum_of(const Background& of, double frequency, double cosine) {
    const double difference = frequency < 1e-3 ? frequency * frequency : 2 - 2 * cosine;
    double arma = of.shock / (1 + of.ar[0] * (of.ar[0] - 2 * cosine));
    if (of.ar.size() > 1) {
        const std::complex<double> lag = std::polar(1.0, frequency);
        std::complex<double> above = 0, below = 0;
        for (size_t i = of.ar.size(); i-- > 0;) {
            above = above * lag + of.ma[i];
            below = (below - of.ar[i]) * lag;
        }
        arma = of.shock * std::norm(above) / std::norm(1.0 + below);
    }
    const double moves = of.level_variance + of.slope_variance / difference;
    return of.noise + (of.integrates ? 0 : arma) +
           (moves + (of.integrates ? arma : 0)) / difference;
}

Background with_noise(double weight, double coefficient = 0) {
    Background made{weight};
    (coefficient == 0 ? made.noise : made.shock) = 1;
    made.ar = {coefficient};
    return made;
}

Background drifting(Background made, double level_variance, double slope_variance = 0) {
    made.level_variance = level_variance;
    made.slope_variance = slope_variance;
    made.trends |= slope_variance > 0;
    return made;
}

Background trending(Background made) {
    made.trends = true;
    return made;
}

std::vector<Background> steady_backgrounds() {
    std::vector<Background> all{with_noise(tuning::independent_weight)};
    for (const auto [phi, weight] : tuning::ar_coefficients) all.push_back(with_noise(weight, phi));
    for (const double phi : tuning::slow_coefficients) {
        for (const auto [variance, weight] : tuning::slow_variances) {
            all.push_back(with_noise(weight, phi));
            all.back().noise = 1;
            all.back().shock = variance * (1 - phi * phi);
        }
    }
    return all;
}

/// The rung of a geometric ladder that lies this share of the way from one end to the other.
double between(double low, double high, double share) { return low * std::pow(high / low, share); }

std::vector<Background> drifting_backgrounds(double span) {
    using namespace tuning;
    std::vector<Background> all;
    const double usual = drift_variances[0].value;
    const double slowest = std::min(slowest_drift.value / (span * span), usual / 4);
    for (const double share : {0.0, 0.5})
        all.push_back(drifting(with_noise(slowest_drift.weight), between(slowest, usual, share)));
    for (const auto [q, weight] : drift_variances) all.push_back(drifting(with_noise(weight), q));
    for (const auto [q, weight] : drift_variances_in_ar)
        all.push_back(drifting(with_noise(weight, drift_ar_coefficient), q));
    for (const auto [phi, weight] : move_coefficients) {
        all.push_back(phi == 0 ? drifting({weight}, 1) : with_noise(weight, phi));
        all.back().integrates = phi != 0;
        all.push_back(trending(all.back()));
    }
    for (const auto [q, weight] : trending_drift_variances)
        all.push_back(trending(drifting(with_noise(weight), q)));
    const double gentlest = gentlest_curve.value / std::pow(span, 3);
    for (const double share : {0.0, 0.2, 0.4, 0.6, 0.8, 1.0}) {
        all.push_back(drifting(with_noise(gentlest_curve.weight), 0,
                               between(gentlest, sharpest_curve, share)));
    }
    for (const auto [q, weight] : wandering_trends) all.push_back(drifting({weight}, 1, q));
    return all;
}

}  // namespace

double Background::spectrum(double frequency) const {
    return spectrum_of(*this, frequency, std::cos(frequency));
}

/// From the inverse autocovariances (Cleveland 1972). Only a long autoregression has much of it.
double Background::edge_information(double frequency) const {
    if (ar.size() == 1 || integrates || noise > 0) return 0;
    double total = 0;
    for (size_t lag = 1; lag <= ar.size(); ++lag) {
        double covariance = -ar[lag - 1];
        for (size_t j = lag; j < ar.size(); ++j) covariance += ar[j - lag] * ar[j];
        total -= as_real(lag) * covariance * std::cos(as_real(lag) * frequency);
    }
    return std::max(total, 0.0) / shock;
}

void Background::normalise() {
    // Kolmogorov's formula: the innovations' variance is the spectrum's geometric mean.
    double product = 1, inverse = 0, moves = 0, covariance = 0;
    for (size_t i = 0; i < n_frequencies; ++i) {
        const double power = spectrum_of(*this, frequency_at(i), cosine_at(i));
        product *= power;
        inverse += 1 / power;
        moves += power * (1 - cosine_at(i));
        covariance += power * (1 - cosine_at(i)) * cosine_at(i);
    }
    // Without noise beside it, an ARMA process has its shocks for innovations.
    const bool is_pure = noise == 0 && slope_variance == 0 && (shock == 0 || level_variance == 0);
    const double variance =
        is_pure ? shock + level_variance : std::pow(product, 1.0 / n_frequencies);
    for (double* part : {&noise, &level_variance, &slope_variance, &shock}) *part /= variance;
    precision = inverse * variance / n_frequencies;
    move_correlation = covariance / moves;
}

std::string Background::words() const {
    const bool correlated = shock > 0 && !integrates;
    const std::string rest = correlated ? "autocorrelated noise" : "independent noise";
    const std::string line = trends ? "a trend and " : "";
    if (slope_variance > 0)
        return "a smooth curve and " + (level_variance > 0 ? "drift" : correlated ? rest : "noise");
    if (!drifts()) return line + rest;
    if (noise > 0 || correlated) return (trends ? "a trend, drift and " : "drift and ") + rest;
    if (ma.back() < 0) return line + "a moving total";
    return line + (move_correlation > 0.45 ? "smooth drift"
                   : ar.size() > 1         ? "drift"
                                           : "a random walk");
}

bool is_permitted(const Background& each, const detection::Options& options) {
    // One who asks only for changes of slope expects a slope.
    const bool is_level = !each.trends || (options.slope && !options.level);
    switch (options.background) {
        case detection::Background::independent:
            return each.is_independent() && is_level;
        case detection::Background::stationary:
            return !each.drifts() && is_level;
        case detection::Background::trend:
            return !each.drifts() && each.trends;
        case detection::Background::drift:
            return each.drifts();
        default:
            return true;
    }
}

std::vector<Background> standard_backgrounds(double span, const detection::Options& options) {
    std::vector<Background> lines, all;
    for (const auto [phi, weight] : tuning::trend_coefficients)
        lines.push_back(trending(with_noise(weight, phi)));
    double kept = 0;
    for (auto account : {steady_backgrounds(), lines, drifting_backgrounds(span)}) {
        double total = 0;
        for (const Background& each : account) total += each.weight;
        for (Background& each : account) {
            if (!is_permitted(each, options)) continue;
            kept += each.weight *= account_priors[each.account()] / total;
            each.normalise();
            all.push_back(std::move(each));
        }
    }
    for (Background& each : all) each.weight /= kept;
    return all;
}

std::vector<Background> rivals_of(const Background& around, double span) {
    if (around.integrates || (around.noise == 0 && around.shock == 0)) return {};
    Background base = drifting(around, 0);
    // A fitted autoregression's weight holds the penalty of its coefficients, which is still due.
    base.weight = std::min(around.weight, tuning::fitted_share) / n_lanes;
    base.trends = false;
    std::vector<Background> all{trending(base)};
    const double long_run = base.spectrum(20 / span);
    for (const double times : {1, 20, 400, 8000})
        all.push_back(
            drifting(base, long_run * times * tuning::slowest_drift.value / (span * span)));
    for (const double times : {1, 100, 10'000}) {
        all.push_back(
            drifting(base, 0, long_run * times * tuning::gentlest_curve.value / std::pow(span, 3)));
    }
    for (Background& each : all) each.normalise();
    return all;
}

std::vector<Background> neighbours(const Background& centre, double factor) {
    std::vector<Background> all{centre};
    const bool is_pure = centre.noise == 0 && centre.shock == 0 && centre.slope_variance == 0;
    for (const double scale : {factor, 1 / factor}) {
        if (centre.level_variance > 0 && !is_pure) all.emplace_back(centre).level_variance *= scale;
        if (centre.slope_variance > 0) all.emplace_back(centre).slope_variance *= scale;
        if (centre.shock > 0 && centre.noise > 0) all.emplace_back(centre).shock *= scale;
        if (centre.shock > 0 && centre.ar.size() == 1) {
            const double odds = std::cbrt(scale) * (1 + centre.ar[0]) / (1 - centre.ar[0]);
            all.emplace_back(centre).ar[0] = (odds - 1) / (odds + 1);
        }
    }
    for (Background& each : all) each.normalise();
    return all;
}

Family::Family(std::vector<Background> members, double span)
    : members_(std::move(members)), span_(span) {
    // A group is as slow as its longest autoregression.
    std::stable_sort(
        members_.begin(), members_.end(),
        [](const Background& a, const Background& b) { return a.ar.size() < b.ar.size(); });
    storage_.resize((size() + n_lanes - 1) / n_lanes);
    for (size_t first = 0; first < size(); first += n_lanes) {
        size_t chosen[n_lanes];
        for (size_t lane = 0; lane < n_lanes; ++lane)
            chosen[lane] = std::min(first + lane, size() - 1);
        groups_.push_back(gather(chosen, storage_[first / n_lanes]));
    }
}

BackgroundGroup Family::gather(const size_t* chosen, std::vector<double>& storage) const {
    BackgroundGroup group{};
    for (size_t lane = 0; lane < n_lanes; ++lane)
        group.order = std::max(group.order, members_[chosen[lane]].ar.size());
    const size_t m = group.order;
    storage.assign((2 + m) * m * n_lanes, 0.0);
    double *ar = storage.data(), *shock = ar + m * n_lanes, *steady = shock + m * n_lanes;
    std::vector<double> covariance;
    for (size_t lane = 0; lane < n_lanes; ++lane) {
        const Background& each = members_[chosen[lane]];
        group.noise[lane] = each.noise;
        group.level_variance[lane] = each.level_variance;
        group.slope_variance[lane] = each.slope_variance;
        group.integrates[lane] = each.integrates;
        const double variance = each.spectrum(3 / span_) * 12 / std::pow(span_, 3);
        group.trend[lane] = each.trends ? working_trend_width * variance : 0;
        const size_t own = each.ar.size();
        if (lane == 0 || chosen[lane] != chosen[lane - 1]) covariance = steady_covariance(each);
        for (size_t i = 0; i < own; ++i) {
            ar[i * n_lanes + lane] = each.ar[i];
            shock[i * n_lanes + lane] = std::sqrt(each.shock) * each.ma[i];
            for (size_t j = 0; j < own; ++j)
                steady[(i * m + j) * n_lanes + lane] = covariance[i * own + j];
        }
    }
    group.ar = ar;
    group.shock = shock;
    group.steady = steady;
    return group;
}

}  // namespace breaktest::detail::engine
