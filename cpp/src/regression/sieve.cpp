#include "regression/sieve.hpp"

#include <algorithm>
#include <cmath>

#include "regression/regimes.hpp"

namespace breaktest::detail {
namespace {

using std::size_t;

// All chosen by judgement. Roots stay within the larger of the limit and 1 - gap / n. A break
// overwhelms if it leaves this share of the squares or less, with a lag-one correlation below that.
constexpr size_t values_per_lag = 12;
constexpr double root_limit = 0.97, root_gap = 3;
constexpr double overwhelming_share = 0.1, overwhelming_correlation = 0.5;

/// Whether all the roots lie within the radius, by running Levinson's recursion backwards.
bool has_roots_within(std::vector<double> phi, double radius) {
    double power = 1;
    for (double& each : phi) each /= power *= radius;
    for (; !phi.empty(); phi.pop_back()) {
        const double partial = phi.back();
        if (!(std::abs(partial) < 1)) return false;
        const std::vector<double> old = phi;
        for (size_t j = 0; j + 1 < old.size(); ++j)
            phi[j] = (old[j] + partial * old[old.size() - 2 - j]) / (1 - partial * partial);
    }
    return true;
}

/// Over the periods that have every lag, by Gauss's elimination with a slight ridge.
std::vector<double> least_squares(VectorView x, size_t order) {
    const size_t n = x.size, m = order + 1;
    std::vector<double> moments(m * m);
    for (size_t gap = 0; gap < m; ++gap) {
        // Each entry on a diagonal is the one before, moved back by a period.
        double sum = lagged_product({x.data + order - gap, n - order + gap}, gap);
        for (size_t i = 0; i + gap < m; ++i) {
            if (i > 0) sum += x[order - i] * x[order - i - gap] - x[n - i] * x[n - i - gap];
            moments[i * m + i + gap] = moments[(i + gap) * m + i] = sum;
        }
    }
    for (size_t i = 1; i < m; ++i) moments[i * m + i] += 1e-12 * moments[0] + 1e-300;
    for (size_t k = 1; k < m; ++k) {
        for (size_t i = 1; i < m; ++i) {
            const double factor = i == k ? 0 : moments[i * m + k] / moments[k * m + k];
            for (size_t j = 0; j < m; ++j) moments[i * m + j] -= factor * moments[k * m + j];
        }
    }
    std::vector<double> phi(order);
    for (size_t i = 1; i < m; ++i) phi[i - 1] = moments[i * m] / moments[i * m + i];
    return phi;
}

}  // namespace

double lagged_product(VectorView x, size_t lag) {
    double sums[4] = {};
    size_t t = lag;
    for (; t + 4 <= x.size; t += 4) {
        for (size_t k = 0; k < 4; ++k) sums[k] += x[t + k] * x[t + k - lag];
    }
    for (; t < x.size; ++t) sums[0] += x[t] * x[t - lag];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

size_t choose_order(VectorView residuals) {
    const size_t most = std::clamp<size_t>(residuals.size / values_per_lag, 1, most_sieve_lags);
    const auto n = static_cast<double>(residuals.size);
    std::vector<double> products{lagged_product(residuals, 0)}, phi;
    double squares = products[0], criterion = 0, least = HUGE_VAL;
    size_t best = 1;
    for (size_t order = 1; order <= most && squares > 1e-14 * products[0]; ++order) {
        products.push_back(lagged_product(residuals, order));
        double partial = products[order];  // Levinson's recursion
        for (size_t j = 0; j < phi.size(); ++j) partial -= phi[j] * products[order - 1 - j];
        partial /= squares;
        const std::vector<double> old = phi;
        for (size_t j = 0; j < old.size(); ++j) phi[j] -= partial * old[old.size() - 1 - j];
        phi.push_back(partial);
        squares *= 1 - partial * partial;
        // Removing two means pulls every partial autocorrelation down by about 2 / n or 3 / n.
        criterion += std::log(n) - n * std::pow(partial + (order % 2 == 1 ? 2 : 3) / n, 2);
        if (criterion < least) least = criterion, best = order;
    }
    return best;
}

/// Least squares has the mean (I - B / n) a for a = (1, -phi_1, ..., -phi_p); `bias` is B a.
void correct_bias(std::vector<double>& coefficients, size_t n, double n_means) {
    const size_t p = coefficients.size(), odd = p % 2;
    const auto a = [&](size_t j) { return j == 0 ? 1 : -coefficients[j - 1]; };
    std::vector<double> bias(p + 1);
    for (size_t i = 1; i <= p; ++i) bias[i] = static_cast<double>(i) * a(i);
    for (size_t j = 0; j < (p + 1) / 2; ++j) {
        for (size_t i = j + 2 - odd; i + j <= p; i += 2)
            bias[i] += a(p - j) - (j >= odd ? a(j - odd) : 0);
    }
    for (size_t j = 0; j < p; ++j) {
        for (size_t i = j + 1; i <= p; ++i) bias[i] += n_means * (a(p - j) - a(j));
    }
    for (size_t i = 1; i <= p; ++i) coefficients[i - 1] -= bias[i] / static_cast<double>(n);
}

void keep_stationary(std::vector<double>& coefficients, size_t n) {
    const double limit = std::max(root_limit, 1 - root_gap / static_cast<double>(n));
    if (has_roots_within(coefficients, limit)) return;
    double low = limit, high = 1, power = 1;
    for (const double each : coefficients) high += std::abs(each);  // Cauchy's bound
    for (int step = 0; step < 60; ++step) {
        const double middle = (low + high) / 2;
        (has_roots_within(coefficients, middle) ? high : low) = middle;
    }
    for (double& each : coefficients) each *= power *= limit / high;
}

std::vector<double> fit_sieve(VectorView residuals, size_t order, double n_means) {
    std::vector<double> coefficients = least_squares(residuals, order);
    correct_bias(coefficients, residuals.size, n_means);
    keep_stationary(coefficients, residuals.size);
    return coefficients;
}

/// The sieve is fitted without the break, which keeps its level when errors persist. But a huge
/// step then enters as one huge innovation of a near random walk, and every replicate repeats it.
Sieve sieve_for(const Residuals& without_break, const Residuals& with_break, size_t order) {
    const double whole = lagged_product(without_break.values, 0);
    const double left = lagged_product(with_break.values, 0);
    if (left <= exact_share * whole) return {};
    const bool overwhelms = left <= overwhelming_share * whole &&
                            lagged_product(with_break.values, 1) < overwhelming_correlation * left;
    const auto& [values, n_means] = overwhelms ? with_break : without_break;
    Sieve sieve{{values.data, values.data + values.size}, fit_sieve(values, order, n_means)};
    for (size_t lag = 1; lag <= order; ++lag) {
        for (size_t t = lag; t < values.size; ++t)
            sieve.innovations[t] -= sieve.ar[lag - 1] * values[t - lag];
    }
    return sieve;
}

}  // namespace breaktest::detail
