// One unit's residuals around its own mean or trend.
#pragma once

#include <cmath>
#include <cstddef>

namespace breaktest::detail {

/// Removes the mean of `row`, and its linear trend if asked. NaN marks a gap, and becomes zero.
inline void remove_fit(double* row, std::size_t length, bool trend) {
    double count = 0;
    double origin = 0;  // measuring from the first value keeps a high level from costing digits
    double total = 0;
    double total_time = 0;
    for (std::size_t t = 0; t < length; ++t) {
        if (std::isnan(row[t])) continue;
        if (count == 0) origin = row[t];
        count += 1;
        total += row[t] - origin;
        total_time += static_cast<double>(t);
    }
    const double mean = count > 0 ? total / count : 0;
    const double middle = count > 0 ? total_time / count : 0;
    double slope = 0;
    if (trend && count > 1) {
        double spread = 0;
        for (std::size_t t = 0; t < length; ++t) {
            if (std::isnan(row[t])) continue;
            const double time = static_cast<double>(t) - middle;
            slope += time * (row[t] - origin - mean);
            spread += time * time;
        }
        slope /= spread;
    }
    for (std::size_t t = 0; t < length; ++t) {
        const double fitted = mean + slope * (static_cast<double>(t) - middle);
        row[t] = std::isnan(row[t]) ? 0 : row[t] - origin - fitted;
    }
}

}  // namespace breaktest::detail
