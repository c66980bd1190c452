#include "detect/backgrounds.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// A slight trend rises by about five standard deviations in all: 30 is that rise's variance.
constexpr double slight_rise = 30;
/// The weight of each smooth curve in the fixed family.
constexpr double curve_prior = 0.05;

Process with_autoregression(Process process, double coefficient, double shock = 1) {
    process.ar = {coefficient};
    process.shock = shock;
    return process;
}

/// Solves P = T P T' + R R' by doubling.
std::vector<double> steady_covariance(const Process& process) {
    const size_t m = process.ar.size();
    if (m == 1) return {process.shock / (1 - process.ar[0] * process.ar[0])};
    std::vector<double> p(m * m), power(m * m), product(m * m);
    for (size_t i = 0; i < m; ++i) {
        power[i * m] = process.ar[i];
        if (i + 1 < m) power[i * m + i + 1] = 1;
        for (size_t j = 0; j < m; ++j) p[i * m + j] = process.shock * process.ma[i] * process.ma[j];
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

}  // namespace

double Process::prior_score(double first_step, double span) const {
    if (trend != free) return 2 * std::log(prior);
    // As if the slope's prior had a standard deviation of one shock a step or, in a long series, of
    // a rise by 120 shocks in all, unless the background itself moves faster than that.
    const double own = integrates ? 1 : std::sqrt(walk + bend * span);
    const double deviation = std::min(1.0, std::max(120 / span, own));
    return 2 * std::log(prior / deviation) - std::log(2 + first_step * first_step);
}

double Process::spectrum(double frequency) const {
    const double cosine = std::cos(frequency), difference = std::max(2 - 2 * cosine, 1e-18);
    double arma = shock / (1 + ar[0] * (ar[0] - 2 * cosine));
    if (ar.size() > 1) {
        const std::complex<double> lag = std::polar(1.0, frequency);
        std::complex<double> above = 0, below = 0;
        for (size_t i = ar.size(); i-- > 0;) {
            above = above * lag + ma[i];
            below = (below - ar[i]) * lag;
        }
        arma = shock * std::norm(above) / std::norm(1.0 + below);
    }
    return noise + (integrates ? 0 : arma) +
           (walk + bend / difference + (integrates ? arma : 0)) / difference;
}

double Process::move_correlation() const {
    constexpr int points = 32;
    double variance = 0, covariance = 0;
    for (int i = 0; i < points; ++i) {
        const double frequency = pi * (i + 0.5) / points, cosine = std::cos(frequency);
        const double power = spectrum(frequency) * (1 - cosine);
        variance += power;
        covariance += power * cosine;
    }
    return covariance / variance;
}

std::string Process::words() const {
    const bool correlated = shock > 0 && !integrates;
    const std::string rest = correlated ? "autocorrelated noise" : "independent noise";
    const std::string line = trend == flat ? "" : "a trend and ";
    if (bend > 0) return "a smooth curve and " + (walk > 0 ? "drift" : correlated ? rest : "noise");
    if (!drifts()) return line + rest;
    if (noise > 0 || correlated)
        return (trend == flat ? "drift and " : "a trend, drift and ") + rest;
    if (ma.back() < 0) return line + "a moving total";
    return line + (is_smooth() ? "smooth drift" : ar.size() > 1 ? "drift" : "a random walk");
}

// The grid is dense enough that neighbours differ little in likelihood at a few hundred values.
// The prior weights favour the plain cases, and were set on the scenarios of studies/detect.py.
std::vector<Process> standard_processes() {
    std::vector<Process> all;
    const Process::Trend flat = Process::flat, slight = Process::slight, free = Process::free;
    all.push_back({12, 1});
    all.push_back({1.2, 1, 0, 0, slight});
    all.push_back({1.5, 1, 0, 0, free});
    for (const double phi : {-0.6, -0.3, 0.2, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96}) {
        all.push_back(with_autoregression({phi > 0 && phi < 0.5 ? 0.5 : 1}, phi));
    }
    for (const double phi : {0.8, 0.95}) {
        for (const double q : {0.3, 1.0, 4.0}) {
            all.push_back(with_autoregression({0.5, 1}, phi, q * (1 - phi * phi)));
        }
    }
    for (const double q : {0.02, 0.1, 0.5, 3.0}) all.push_back({0.7, 1, q});
    for (const double q : {0.02, 0.2}) all.push_back(with_autoregression({0.5, 0, q}, 0.6));
    for (const double phi : {0.3, 0.6}) {
        all.push_back(with_autoregression({0.15, 0, 0, 0, slight}, phi));
    }
    for (const double phi : {0.3, 0.6, 0.85}) {
        all.push_back(with_autoregression({0.4, 0, 0, 0, free}, phi));
    }
    for (const Process::Trend trend : {flat, free}) {
        all.push_back({2, 0, 1, 0, trend});
        for (const double phi : {0.3, 0.6, 0.85}) {
            all.push_back(with_autoregression({0.5, 0, 0, 0, trend, true}, phi));
        }
    }
    for (const double q : {0.03, 0.3}) all.push_back({0.05, 1, q, 0, free});
    for (const double q : {gentlest_bend, 1e-4, 1e-3, 0.01, 0.1, 1.0, 30.0}) {
        all.push_back({curve_prior, 1, 0, q, free});
    }
    for (const double q : {0.003, 0.05}) all.push_back({0.2, 0, 1, q, free});
    return all;
}

double bend_of(const std::vector<double>& values, double span, size_t least_blocks) {
    const size_t n = values.size(), n_blocks = std::min(std::max(least_blocks, size_t{16}), n / 2);
    std::vector<double> means(n_blocks), counts(n_blocks);
    for (size_t t = 0; t < n; ++t) {
        if (std::isnan(values[t])) continue;
        const auto block = static_cast<size_t>(std::uint64_t{t} * n_blocks / n);
        means[block] += values[t];
        counts[block] += 1;
    }
    for (size_t i = 0; i < n_blocks; ++i) means[i] /= counts[i];
    double squares = 0, count = 0;
    for (size_t i = 2; i < n_blocks; ++i) {
        const double turn = means[i] - 2 * means[i - 1] + means[i - 2];
        if (!std::isnan(turn)) squares += turn * turn, ++count;
    }
    // For blocks of length m, such a second difference has the variance 11/20 bend m^3.
    return squares / std::max(count, 1.0) / (0.55 * std::pow(span / as_real(n_blocks), 3));
}

std::vector<Process> curves_under(const Process& around, double most_bend) {
    if (around.integrates || (around.noise == 0 && around.shock == 0)) return {};
    std::vector<Process> curves;
    Process curve = around;
    // More than a fixed curve's, since the data have called for it. A fitted autoregression's
    // weight holds the price of its coefficients, which still has to be paid.
    curve.prior = std::min(around.prior, 2 * curve_prior);
    curve.walk = 0;
    curve.trend = Process::free;
    curve.bend = std::min(most_bend, 1.0);
    for (size_t i = 0; i < n_lanes && curve.bend > 0; ++i, curve.bend /= 4) {
        if (curve.shock > 0 || curve.bend < gentlest_bend / 2) curves.push_back(curve);
        // Drift may have stood in for both the curve and some correlation.
        if (around.drifts() && around.shock == 0)
            curves.push_back(
                with_autoregression({curve_prior, 0, 0, curve.bend, curve.trend}, 0.35));
    }
    return curves;
}

std::vector<Process> neighbours(const Process& process, double factor) {
    std::vector<Process> all{process};
    for (const double scale : {factor, 1 / factor}) {
        const auto vary = [&](double Process::* part) {
            all.push_back(process);
            all.back().*part *= scale;
        };
        const bool is_alone = process.noise == 0 && process.shock == 0 && process.bend == 0;
        if (process.walk > 0 && !is_alone) vary(&Process::walk);
        if (process.bend > 0) vary(&Process::bend);
        if (process.shock > 0 && process.noise > 0) vary(&Process::shock);
        if (process.shock > 0 && process.ar.size() == 1) {
            const double odds = std::sqrt(scale) * (1 + process.ar[0]) / (1 - process.ar[0]);
            all.push_back(with_autoregression(process, (odds - 1) / (odds + 1), process.shock));
        }
    }
    return all;
}

std::vector<Process> permitted(std::vector<Process> processes, detection::Background background) {
    using detection::Background;
    const auto is_excluded = [&](const Process& each) {
        const bool flat = each.trend == Process::flat;
        switch (background) {
            case Background::independent:
                return !each.is_independent() || !flat;
            case Background::stationary:
                return each.drifts() || !flat;
            case Background::trend:
                return each.drifts() || flat;
            case Background::drift:
                return !each.drifts();
            default:
                return false;
        }
    };
    processes.erase(std::remove_if(processes.begin(), processes.end(), is_excluded),
                    processes.end());
    return processes;
}

Family::Family(std::vector<Process> processes, double span)
    : processes_(std::move(processes)), span_(span) {
    // A group is as slow as its longest autoregression.
    std::stable_sort(processes_.begin(), processes_.end(),
                     [](const Process& a, const Process& b) { return a.ar.size() < b.ar.size(); });
    for (const Process& each : processes_) steady_.push_back(steady_covariance(each));
    for (size_t first = 0; first < size(); first += n_lanes) {
        size_t members[n_lanes];
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            members[lane] = std::min(first + lane, size() - 1);
        }
        groups_.push_back(gather(members, storage_.emplace_back()));
    }
}

BackgroundGroup Family::group(size_t g) const {
    BackgroundGroup group = groups_[g];
    group.ar = storage_[g].data();
    group.shock = group.ar + group.order * n_lanes;
    group.steady = group.shock + group.order * n_lanes;
    return group;
}

BackgroundGroup Family::gather(const size_t* members, std::vector<double>& storage,
                               size_t least_order) const {
    BackgroundGroup group{};
    group.order = least_order;
    for (size_t lane = 0; lane < n_lanes; ++lane) {
        group.order = std::max(group.order, processes_[members[lane]].ar.size());
    }
    const size_t m = group.order;
    storage.assign((2 + m) * m * n_lanes, 0.0);
    double *ar = storage.data(), *shock = ar + m * n_lanes, *steady = shock + m * n_lanes;
    for (size_t lane = 0; lane < n_lanes; ++lane) {
        const Process& each = processes_[members[lane]];
        group.noise[lane] = each.noise;
        group.walk[lane] = each.walk;
        group.bend[lane] = each.bend;
        group.integrates[lane] = each.integrates;
        group.trend[lane] = each.trend == Process::slight ? slight_rise / (span_ * span_) : 0;
        group.free_trend[lane] = each.trend == Process::free;
        const size_t own = each.ar.size();
        for (size_t i = 0; i < own; ++i) {
            ar[i * n_lanes + lane] = each.ar[i];
            shock[i * n_lanes + lane] = std::sqrt(each.shock) * each.ma[i];
            for (size_t j = 0; j < own; ++j) {
                steady[(i * m + j) * n_lanes + lane] = steady_[members[lane]][i * own + j];
            }
        }
    }
    group.ar = ar;
    group.shock = shock;
    group.steady = steady;
    return group;
}

}  // namespace breaktest::detail
