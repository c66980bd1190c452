#include "series/orthonormal.hpp"

#include <algorithm>

#include "breaktest/series.hpp"
#include "checks.hpp"

namespace breaktest::detail {

using std::size_t;

namespace {

double dot(const double* a, const double* b, size_t n) {
    double sums[4] = {};
    size_t t = 0;
    for (; t + 4 <= n; t += 4) {
        for (size_t k = 0; k < 4; ++k) sums[k] += a[t + k] * b[t + k];
    }
    for (; t < n; ++t) sums[0] += a[t] * b[t];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

std::vector<double> orthonormal_rows(MatrixView x) {
    const size_t n = x.rows;
    const size_t d = x.columns;
    require(d >= 1 && n > 2 * d, "the design needs more than twice as many rows as columns");
    require_size(d <= series::max_coefficients, "a design may have 100 columns at most");
    require_size(n <= series::max_design_size / (d * (d + 1)),
                 "the design is too large: rows x columns x (columns + 1) may be 1e9 at most");
    require_finite(x, "the design");

    std::vector<double> columns = copy_rows({x.data, d, n, x.column_stride, x.row_stride});
    for (size_t j = 0; j < d; ++j) {
        double* column = columns.data() + j * n;
        const double original = dot(column, column, n);
        double squares = original;
        // Gram-Schmidt needs a second pass only when the first removed much of the column.
        for (int pass = 0; pass < 2 && j > 0; ++pass) {
            for (size_t k = 0; k < j; ++k) {
                const double* other = columns.data() + k * n;
                const double along = dot(column, other, n);
                for (size_t t = 0; t < n; ++t) column[t] -= along * other[t];
            }
            squares = dot(column, column, n);
            if (squares > original / 2) break;
        }
        require(squares > 1e-26 * original, "the columns of the design are collinear");
        const double scale = 1 / std::sqrt(squares);
        for (size_t t = 0; t < n; ++t) column[t] *= scale;
    }
    return copy_rows(MatrixView::column_major(columns.data(), n, d));
}

std::vector<double> givens_rotations(const std::vector<double>& q, size_t d) {
    std::vector<double> rotations;
    rotations.reserve(2 * q.size());
    std::vector<double> factor(d * d);
    std::vector<double> row(d);
    for (size_t start = 0; start < q.size(); start += d) {
        std::copy_n(&q[start], d, row.begin());
        const double rounding = 1e-13 * std::sqrt(dot(row.data(), row.data(), d));
        for (size_t j = 0; j < d; ++j) {
            double* upper = &factor[j * d];
            const double length = std::sqrt(upper[j] * upper[j] + row[j] * row[j]);
            const bool turns = upper[j] > 0 || length > rounding;
            const double cosine = turns ? upper[j] / length : 1;
            const double sine = turns ? row[j] / length : 0;
            for (size_t k = j; k < d; ++k) {
                const double old = upper[k];
                upper[k] = cosine * old + sine * row[k];
                row[k] = cosine * row[k] - sine * old;
            }
            rotations.insert(rotations.end(), {cosine, sine});
        }
    }
    return rotations;
}

}  // namespace breaktest::detail
