// The best single step in the mean of residuals, at any date.
#pragma once

#include "breaktest/views.hpp"

namespace breaktest::detail {

struct Shift {
    /// The number of values before it.
    std::size_t index = 1;
    /// The squares that it explains, over the mean square.
    double f = 0;
};

inline Shift largest_shift(VectorView residuals) {
    const auto n = static_cast<double>(residuals.size);
    double total = 0, squares = 0, sum = 0, best = 0;
    for (std::size_t t = 0; t < residuals.size; ++t) {
        total += residuals[t];
        squares += residuals[t] * residuals[t];
    }
    const double mean = total / n;
    Shift shift;
    for (std::size_t t = 1; t < residuals.size; ++t) {
        sum += residuals[t - 1] - mean;
        const auto k = static_cast<double>(t);
        if (const double gain = sum * sum / (k * (n - k)); gain > best)
            best = gain, shift.index = t;
    }
    if (best > 0) shift.f = n * n * best / squares;
    return shift;
}

}  // namespace breaktest::detail
