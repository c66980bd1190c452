// In the time s = logit(t), the standardized bridge is a stationary Ornstein-Uhlenbeck process.
// Half its squared norm, z, has the gamma(b) law with b = dimension / 2, and the Laplace transform
// of its passage time is a ratio of Kummer functions M(p, b, z) (DeLong 1981). Averaged over the
// starting point, the chance of a passage from below has the transform
//     z * density(z) * M'(p, b, z) / (p^2 M(p, b, z)).
// The density factors out, so the far tail keeps its relative accuracy.
#include <algorithm>
#include <complex>

#include "breaktest/limits.hpp"
#include "checks.hpp"

namespace breaktest::limits {
namespace {

using Complex = std::complex<double>;

/// M'/M. The series of M cancels badly for complex p, so it is continued from near zero by short
/// Taylor steps of Kummer's equation z f'' + (b - z) f' = p f.
Complex kummer_log_derivative(Complex p, double b, double z) {
    const double size = std::abs(p);
    double at = std::min({z, 16 / size + b / 4, 8.0 + b / 4, (16 + 2 * b) / size});
    Complex value = 1;
    Complex slope = 0;
    Complex term = 1;
    for (double k = 0; std::norm(term) > 1e-30 * std::norm(value); ++k) {
        term *= (p + k) * (at / ((b + k) * (k + 1)));
        value += term;
        slope += term * ((k + 1) / at);
    }
    Complex ratio = slope / value;
    while (at < z) {
        const double rate = std::abs(1 - b / at) + std::sqrt(size / at);
        const double step = std::min({z - at, 0.4 * at, 5 / rate});
        Complex previous = 1;
        term = ratio * step;
        value = previous + term;
        slope = term;
        for (double k = 0; std::norm(term) + std::norm(previous) > 1e-26 * std::norm(value); ++k) {
            const Complex next = ((p + k) * previous * step - ((k + 1) * (k + b - at)) * term) *
                                 (step / (at * (k + 1) * (k + 2)));
            previous = term;
            term = next;
            value += term;
            slope += (k + 2) * term;
        }
        ratio = slope / (value * step);
        at = step == z - at ? z : at + step;
    }
    return ratio;
}

/// The upper tail of gamma(dimension / 2), built up from shape 1/2 or 1.
double gamma_tail(std::size_t dimension, double z, double& z_times_density) {
    const bool odd = dimension % 2 == 1;
    const double root_pi = std::sqrt(4 * std::atan(1.0));
    double tail = odd ? std::erfc(std::sqrt(z)) : std::exp(-z);
    double log_term = odd ? std::log(std::sqrt(z) / root_pi) - z : std::log(z) - z;
    for (std::size_t twice = odd ? 1 : 2; twice < dimension; twice += 2) {
        const double shape = static_cast<double>(twice) / 2;
        tail += std::exp(log_term) / shape;
        log_term += std::log(z / shape);
    }
    z_times_density = std::exp(log_term);
    return tail;
}

}  // namespace

double sup_f_pvalue(double x, std::size_t dimension, double from, double to) {
    detail::require(!std::isnan(x), "the statistic is NaN");
    detail::require(dimension >= 1 && dimension <= 1000, "dimension must be from 1 to 1,000");
    detail::require(0 < from && from <= to && to < 1, "need 0 < from <= to < 1");
    if (x <= 1e-12) return 1;
    if (x > 1e5) return 0;
    const double z = x / 2;
    double weight = 0;
    const double starts_above = gamma_tail(dimension, z, weight);
    const double span = std::log(to * (1 - from) / (from * (1 - to)));
    if (weight == 0 || span < 1e-9) return std::min(starts_above, 1.0);

    // Talbot's inversion, on the contour of Trefethen, Weideman and Schmelzer (2006).
    constexpr int nodes = 18;
    const double pi = 4 * std::atan(1.0);
    double passage = 0;
    for (int node = 0; node < nodes / 2; ++node) {
        const double angle = (2 * node + 1) * pi / nodes;
        const double cot = 1 / std::tan(0.6407 * angle);
        const Complex point(0.5017 * angle * cot - 0.6122, 0.2645 * angle);
        const Complex tangent(0.5017 * (cot - 0.6407 * angle * (1 + cot * cot)), 0.2645);
        const Complex p = point * (nodes / span);
        const Complex transform = kummer_log_derivative(p, static_cast<double>(dimension) / 2, z);
        passage += std::imag(std::exp(p * span) * tangent * transform / (p * p));
    }
    return std::clamp(starts_above + weight * passage * 2 / span, 0.0, 1.0);
}

}  // namespace breaktest::limits
