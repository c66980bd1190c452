// Backgrounds that no fixed grid holds: cycles, seasons that evolve, and moving totals.
#include "detect/model/background.hpp"

namespace breaktest::detail::engine {
namespace {

struct Autoregression {
    std::vector<double> coefficients;
    double penalty = 0;  // of the coefficients after the first, in twice the log
};

/// Burg's (1975) method, which always gives a stationary fit, with the order chosen by BIC.
Autoregression fit_burg(std::vector<double> forward, size_t most) {
    std::vector<double> backward = forward, coefficients;
    const double n = real_count(forward), penalty = std::log(n);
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
        if (order > 1) criterion += n * std::log(1 - partial * partial) + penalty;
        if (order == 1 || criterion < least - 2) {
            least = criterion;
            best = {coefficients, penalty * static_cast<double>(order - 1)};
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

/// The lag whose correlation passes its bar by most, with that correlation's sign; or else zero.
int outstanding_lag(const std::vector<double>& values, size_t shortest, double season) {
    const double root = std::sqrt(real_count(values));
    int lag = 0;
    double best = 1;
    for (size_t each = shortest; each < std::min(max_arma_order, values.size() / 3); ++each) {
        const bool is_known = as_real(each) == season || each <= 2;
        const double found = correlation_at(values, each) * root /
                             (is_known ? tuning::known_lag : tuning::unknown_lag);
        if (std::abs(found) <= best) continue;
        best = std::abs(found);
        lag = static_cast<int>(each) * (found > 0 ? 1 : -1);
    }
    return lag;
}

/// With a trend and without.
void add_arma(std::vector<double> ar, double last_ma, bool integrates, double share,
              std::vector<Background>& all) {
    Background made{0, 0, 0, 0, 1, false, integrates, std::move(ar)};
    made.ma.resize(made.ar.size());
    made.ma.back() = last_ma;
    made.normalise();
    for (const bool trends : {false, true}) {
        made.trends = trends;
        made.weight = share * tuning::fitted_share * account_priors[made.account()];
        all.push_back(made);
    }
}

/// A lag that stands out is positive where a season evolves, and negative where values leave a
/// moving total.
void add_seasonal_lag(const std::vector<double>& levels, double season,
                      std::vector<Background>& all) {
    std::vector<double> whitened = levels;
    const double first = correlation_at(levels, 1);
    for (size_t t = levels.size(); t-- > 1;) whitened[t] -= first * levels[t - 1];
    const int signed_lag = outstanding_lag(whitened, 3, season);
    const auto lag = static_cast<size_t>(std::abs(signed_lag));
    if (lag == 0) return;
    for (const double strength : {0.6, 0.85}) {
        std::vector<double> ar(lag + 1);
        if (signed_lag < 0) {
            add_arma(ar, strength > 0.8 ? -0.999 : -0.8, true, 0.25, all);
            continue;
        }
        ar[0] = std::clamp(first, 0.0, 0.95);
        ar[lag - 1] = strength;
        ar[lag] = -ar[0] * strength;
        add_arma(ar, 0, false, 0.25, all);
    }
}

}  // namespace

bool leaves_correlation(const std::vector<double>& innovations, double season) {
    return outstanding_lag(innovations, 1, season) != 0;
}

std::vector<Background> fitted_backgrounds(const std::vector<double>& residuals, double season) {
    std::vector<Background> all;
    std::vector<double> levels = residuals, differences(residuals.size(), not_a_number);
    for (size_t t = 1; t < residuals.size(); ++t) differences[t] = residuals[t] - residuals[t - 1];
    remove_line(levels);
    const double drift = mean_of(differences);
    for (double& each : differences) each -= drift;
    const size_t most =
        std::min(tuning::longest_autoregression, static_cast<size_t>(real_count(levels) / 8));
    if (real_count(differences) < 16) return all;
    for (const bool integrates : {false, true}) {
        const Autoregression fit = fit_burg(integrates ? differences : levels, most);
        if (fit.coefficients.size() > 1)
            add_arma(fit.coefficients, 0, integrates, std::exp(-fit.penalty / 2), all);
    }
    add_seasonal_lag(levels, season, all);
    return all;
}

}  // namespace breaktest::detail::engine
