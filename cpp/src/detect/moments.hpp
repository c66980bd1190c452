// Small summaries of values among which NaN is a gap.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace breaktest::detail {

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

/// Twice the log of a sum of likelihoods, from twice the log of each.
class MixedScore {
  public:
    void add(double score) {
        if (score > top_) {
            sum_ = sum_ * std::exp((top_ - score) / 2) + 1;
            top_ = score;
        } else if (score > top_ - 40) {
            sum_ += std::exp((score - top_) / 2);
        }
    }
    double value() const { return top_ + 2 * std::log(sum_); }

  private:
    double top_ = -1e300, sum_ = 0;
};

}  // namespace breaktest::detail
