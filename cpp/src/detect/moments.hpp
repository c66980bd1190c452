// Small summaries of values among which NaN is a gap.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace breaktest::detail {

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double endless = std::numeric_limits<double>::infinity();

template <class Count>
double as_real(Count count) {
    return static_cast<double>(count);
}

inline double real_count(const std::vector<double>& values) {
    return as_real(std::count_if(values.begin(), values.end(), [](double v) { return v == v; }));
}

inline double mean_of(const std::vector<double>& values) {
    double sum = 0;
    for (const double value : values) sum += std::isnan(value) ? 0 : value;
    return sum / std::max(real_count(values), 1.0);
}

/// Of value(0) to value(n - 1), or of about 20,000 of them, which fix it to within 1%.
template <class Value>
double quantile_of(std::size_t n, double share, Value value) {
    std::vector<double> kept;
    const std::size_t stride = n / 20'000 + 1;
    // The offset varies, so that no season is sampled at one phase.
    for (std::size_t i = 0, t = 0; t < n; ++i, t = i * stride + i * i / 7 % stride) {
        if (const double each = value(t); !std::isnan(each)) kept.push_back(each);
    }
    if (kept.empty()) return 0;
    const auto place = kept.begin() + static_cast<std::ptrdiff_t>(share * as_real(kept.size() - 1));
    std::nth_element(kept.begin(), place, kept.end());
    return *place;
}

inline double squares_about_mean(const std::vector<double>& values) {
    const double mean = mean_of(values);
    double squares = 0;
    for (const double each : values) squares += (each - mean) * (each - mean);
    return squares;
}

/// Reorders the values.
inline double median_of(std::vector<double>& values) {
    if (values.empty()) return 0;
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

inline void remove_line(std::vector<double>& values) {
    const double mean = mean_of(values);
    double centre = 0, cross = 0, squares = 0;
    for (std::size_t t = 0; t < values.size(); ++t)
        centre += std::isnan(values[t]) ? 0 : as_real(t);
    centre /= std::max(real_count(values), 1.0);
    for (std::size_t t = 0; t < values.size(); ++t) {
        if (std::isnan(values[t])) continue;
        cross += (as_real(t) - centre) * (values[t] - mean);
        squares += (as_real(t) - centre) * (as_real(t) - centre);
    }
    for (std::size_t t = 0; t < values.size(); ++t) {
        values[t] -= mean + (squares > 0 ? cross / squares : 0) * (as_real(t) - centre);
    }
}

/// The log of a sum, from the log of each term.
class LogSum {
  public:
    void add(double term) {
        if (term > top_) {
            sum_ = sum_ * std::exp(top_ - term) + 1;
            top_ = term;
        } else if (term > top_ - 20) {
            sum_ += std::exp(term - top_);
        }
    }
    double value() const { return sum_ > 0 ? top_ + std::log(sum_) : -endless; }

  private:
    double top_ = -1e300, sum_ = 0;
};

inline double log_add(double a, double b) {
    return std::max(a, b) + (a == b ? std::log(2.0) : std::log1p(std::exp(-std::abs(a - b))));
}

inline double squared(double x) { return x * x; }

/// By Stirling's series, to about 1e-9. std::lgamma is not safe in threads.
inline double log_gamma(double x) {
    double product = 1;
    while (x < 7) {
        product *= x;
        x += 1;
    }
    const double inverse = 1 / x,
                 tail = 1 - inverse * inverse * (1 - inverse * inverse * 2 / 7) / 30;
    return (x - 0.5) * std::log(x) - x + std::log(2 * pi / (product * product)) / 2 +
           inverse * tail / 12;
}

/// The normal law's, by bisection.
inline double normal_quantile(double share) {
    double low = -40, high = 40;
    for (int i = 0; i < 50; ++i) {
        const double middle = (low + high) / 2;
        (std::erfc(-middle / std::sqrt(2.0)) / 2 < share ? low : high) = middle;
    }
    return low;
}

/// Student's, by the expansion of Abramowitz and Stegun (1964, 26.7.5).
inline double student_quantile(double share, double df) {
    const double z = normal_quantile(share), s = z * z;
    return z * (1 + ((s + 1) / 4 + ((5 * s + 16) * s + 3) / (96 * df)) / df);
}

}  // namespace breaktest::detail
