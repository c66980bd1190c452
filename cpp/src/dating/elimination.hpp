// Small symmetric systems, one at a time.
#pragma once

#include <cmath>
#include <cstddef>

namespace breaktest::detail {

using std::size_t;

/// Cholesky's elimination in `count` rows of a symmetric system, with its further columns. Each
/// row of the upper triangle becomes that of the factor. False if a pivot is at most `least`.
inline bool factor_rows(double* rows, size_t count, size_t width, double least) {
    for (size_t i = 0; i < count; ++i) {
        double* row = rows + i * width;
        for (size_t k = 0; k < i; ++k) {
            const double* above = rows + k * width;
            for (size_t j = i; j < width; ++j) row[j] -= above[i] * above[j];
        }
        if (!(row[i] > least)) return false;
        const double scale = 1 / std::sqrt(row[i]);
        for (size_t j = i; j < width; ++j) row[j] *= scale;
    }
    return true;
}

/// The least pivot of a segment with full rank: above the rounding in differences of running sums.
inline double least_pivot(const double* rows, size_t count, size_t width) {
    double trace = 0;
    for (size_t i = 0; i < count; ++i) trace += rows[i * width + i];
    return 1e-11 * trace + 1e-14;
}

/// Back-substitution. `values` holds the unknowns beyond `count`, and receives the others.
inline void substitute(const double* rows, size_t count, size_t width, double* values) {
    for (size_t i = count; i-- > 0;) {
        const double* row = rows + i * width;
        double rest = row[width - 1];
        for (size_t j = i + 1; j + 1 < width; ++j) rest -= row[j] * values[j];
        values[i] = rest / row[i];
    }
}

}  // namespace breaktest::detail
