// A regression without a break, in an orthonormal basis.
#pragma once

#include <optional>
#include <vector>

#include "breaktest/views.hpp"

namespace breaktest::detail {

struct Design {
    /// The columns of `x` in the order wanted, those that break first. Nothing stands for ones.
    MatrixView x;
    std::vector<std::optional<std::size_t>> columns;
    /// The place in that order of a constant column.
    std::optional<std::size_t> constant;
    std::size_t breaking = 0;
    /// Empty, or those of weighted least squares.
    VectorView weights{};
};

/// Centring, scaling and orthogonalising twice keep designs such as a year and its square accurate.
struct Basis {
    /// n x d, row by row; and the residuals, in units of the response's scale.
    std::vector<double> q, residuals;
    /// Of each column, and then of the response.
    std::vector<double> centres, scales;
    /// The inverse of the triangular factor, d x d, and the response's coefficients on q.
    std::vector<double> inverse, projection;
    /// If not empty, a column, last, that the ones before it here span. Nothing else is then set.
    std::vector<std::size_t> collinear;
    bool is_perfect = false;
};

Basis fit_basis(const Design& design, VectorView y);

/// More than rounding error.
bool varies(MatrixView x, std::size_t column);

}  // namespace breaktest::detail
