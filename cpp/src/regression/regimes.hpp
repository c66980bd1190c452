// Least squares in each regime, on the orthonormal basis of the whole sample.
#pragma once

#include <vector>

#include "breaktest/views.hpp"

namespace breaktest::detail {

/// This share of the squares is rounding error. The kernels use the same floor.
inline constexpr double exact_share = 1e-13;

struct RegimeFit {
    /// The coefficients, less those without a break; d x d products; and the inverse of their
    /// corner that breaks, with zeros elsewhere.
    std::vector<double> change, gram, inverse;
    bool has_full_rank = false;
};

struct RegimeFits {
    std::vector<RegimeFit> regimes;
    std::vector<double> residuals;
};

/// Only the first `breaking` columns of `q` are fitted.
RegimeFits fit_regimes(MatrixView q, VectorView residuals, const std::vector<std::size_t>& dates,
                       std::size_t breaking);

/// Replaces a symmetric matrix by its pseudo-inverse, and returns whether its rank was full.
/// Eigenvalues up to `least` count as zero.
bool pseudo_invert(std::vector<double>& matrix, std::size_t size, double least);

}  // namespace breaktest::detail
