// Backgrounds that no fixed grid holds: cycles, seasons that evolve, and moving totals.
#include <algorithm>
#include <cmath>

#include "detect/backgrounds.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// A year of months and one more. Each pass costs the square of it.
constexpr size_t longest_autoregression = 13;

struct Autoregression {
    std::vector<double> coefficients;
    double price = 0;  // of the coefficients after the first, by BIC
};

/// Burg's (1975) method, which always gives a stationary fit, with the order chosen by BIC.
Autoregression fit_burg(std::vector<double> forward, size_t most) {
    std::vector<double> backward = forward, coefficients;
    const double n = real_count(forward), price = std::log(n);
    Autoregression best;
    double criterion = 0, least = 0;
    for (size_t order = 1; order <= most; ++order) {
        double cross = 0, squares = 0;
        for (size_t t = order; t < forward.size(); ++t) {
            const double f = forward[t], b = backward[t - 1];
            if (std::isnan(f + b)) continue;
            cross += 2 * f * b;
            squares += f * f + b * b;
        }
        if (!(squares > 0)) break;
        const double partial = std::clamp(cross / squares, -0.9995, 0.9995);
        for (size_t t = forward.size(); t-- > order;) {
            const double f = forward[t], b = backward[t - 1];
            forward[t] = f - partial * b;
            backward[t] = b - partial * f;
        }
        const std::vector<double> before = coefficients;
        for (size_t i = 0; i + 1 < order; ++i) coefficients[i] -= partial * before[order - 2 - i];
        coefficients.push_back(partial);
        if (order > 1) criterion += n * std::log(1 - partial * partial) + price;
        if (order == 1 || criterion < least - 2) {
            least = criterion;
            best = {coefficients, price * static_cast<double>(order - 1)};
        }
    }
    return best;
}

double correlation_at(const std::vector<double>& values, size_t lag) {
    double cross = 0, squares = 0;
    for (size_t t = lag; t < values.size(); ++t) {
        if (std::isnan(values[t] + values[t - lag])) continue;
        cross += 2 * values[t] * values[t - lag];
        squares += values[t] * values[t] + values[t - lag] * values[t - lag];
    }
    return squares > 0 ? cross / squares : 0;
}

Process arma_process(std::vector<double> ar, bool integrates, Process::Trend trend, double prior) {
    Process process{prior, 0, 0, 0, trend, integrates, 1, std::move(ar)};
    process.ma.resize(process.ar.size());
    return process;
}

/// A lag at which the differences stand out: positive where a season evolves, and negative where
/// values leave a moving total.
void add_seasonal_lag(const std::vector<double>& levels, double season, std::vector<Process>& all) {
    std::vector<double> whitened = levels;
    const double first = correlation_at(levels, 1);
    for (size_t t = levels.size(); t-- > 1;) whitened[t] -= first * levels[t - 1];
    size_t lag = 0;
    double best = 0;
    for (size_t each = 3; each < std::min(max_arma_order, levels.size() / 3); ++each) {
        // In standard errors: one known lag needs less than the largest of twenty.
        const double needed = static_cast<double>(each) == season ? 2 : 3.3;
        const double found =
            correlation_at(whitened, each) * std::sqrt(real_count(levels)) / needed;
        if (std::abs(found) <= std::max(1.0, std::abs(best))) continue;
        best = found;
        lag = each;
    }
    if (lag == 0) return;
    for (const Process::Trend trend : {Process::flat, Process::free}) {
        for (const double strength : {0.6, 0.85}) {
            std::vector<double> ar(lag + 1);
            if (best > 0) {
                ar[0] = std::clamp(first, 0.0, 0.95);
                ar[lag - 1] = strength;
                ar[lag] = -ar[0] * strength;
            }
            all.push_back(arma_process(ar, best < 0, trend, 0.2));
            if (best < 0) all.back().ma[lag] = strength > 0.8 ? -0.999 : -0.8;
        }
    }
}

}  // namespace

std::vector<Process> fitted_processes(const std::vector<double>& residuals, double season) {
    std::vector<Process> all;
    std::vector<double> levels = residuals, differences(residuals.size(), not_a_number);
    for (size_t t = 1; t < residuals.size(); ++t) differences[t] = residuals[t] - residuals[t - 1];
    remove_line(levels);
    const double drift = mean_of(differences);
    for (double& each : differences) each -= drift;
    const size_t most =
        std::min(longest_autoregression, static_cast<size_t>(real_count(levels) / 8));
    if (real_count(differences) < 16) return all;
    for (const bool integrates : {false, true}) {
        const Autoregression fit = fit_burg(integrates ? differences : levels, most);
        if (fit.coefficients.size() < 2) continue;
        for (const Process::Trend trend : {Process::flat, Process::free}) {
            all.push_back(
                arma_process(fit.coefficients, integrates, trend, std::exp(-fit.price / 2)));
        }
    }
    add_seasonal_lag(levels, season, all);
    return all;
}

}  // namespace breaktest::detail
