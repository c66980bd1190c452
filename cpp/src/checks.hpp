// Input checks and copies for the baseline code. Not for kernels.
#pragma once

#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "breaktest/views.hpp"

namespace breaktest::detail {

/// Squares of values up to this size can be summed without overflow.
inline constexpr double largest_allowed = 1e140;

inline void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

inline void require_size(bool condition, const char* message) {
    if (!condition) throw std::length_error(message);
}

/// Whether the statistic's row in a table of traits.hpp has a trait. Refuses one with no row.
template <std::size_t Rows, class Statistic>
bool has_trait(const unsigned (&table)[Rows], Statistic statistic, unsigned trait) {
    const auto row = static_cast<std::size_t>(statistic);
    require(row < Rows, "unknown statistic");
    return (table[row] & trait) != 0;
}

inline void require_finite(MatrixView values, const char* name, bool allow_nan = false) {
    if (!values.data) throw std::invalid_argument(std::string(name) + " is a null pointer");
    for (std::size_t i = 0; i < values.rows; ++i) {
        for (std::size_t j = 0; j < values.columns; ++j) {
            const double value = values(i, j);
            if (std::abs(value) <= largest_allowed || (allow_nan && std::isnan(value))) continue;
            throw std::invalid_argument(
                std::string(name) + " has a missing, infinite or huge (above 1e140) value in row " +
                std::to_string(i) + ", column " + std::to_string(j) +
                ", counted from 0; remove or rescale it");
        }
    }
}

inline void require_finite(VectorView values, const char* name) {
    require_finite(MatrixView::row_major(values.data, values.size, 1), name);
}

inline std::vector<double> copy_rows(MatrixView values) {
    std::vector<double> copy(values.rows * values.columns);
    for (std::size_t i = 0; i < values.rows; ++i) {
        for (std::size_t j = 0; j < values.columns; ++j)
            copy[i * values.columns + j] = values(i, j);
    }
    return copy;
}

inline std::size_t round_up(std::size_t value, std::size_t multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

}  // namespace breaktest::detail
