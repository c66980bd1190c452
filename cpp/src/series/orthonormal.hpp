// An orthonormal basis of a design, and running sums of its products.
#pragma once

#include <vector>

#include "breaktest/views.hpp"

namespace breaktest::detail {

/// Checks `x`, and returns the basis row by row. Throws if its columns are collinear.
std::vector<double> orthonormal_rows(MatrixView x);

/// The cosines and sines of the rotations that take each row of `q` into the triangular factor of
/// the rows before it. A row that brings a new direction is absorbed whole.
std::vector<double> givens_rotations(const std::vector<double>& q, std::size_t d);

/// Running sums of the packed products v v' with Kahan's compensation. Without it, rounding in a
/// long sample could pass a singular segment for a regular one.
class RunningProducts {
  public:
    explicit RunningProducts(std::size_t d) : d_(d), sums_(d * (d + 1) / 2), errors_(sums_) {}

    void add(const double* v) {
        for (std::size_t i = 0, entry = 0; i < d_; ++i) {
            for (std::size_t j = 0; j <= i; ++j, ++entry) {
                const double term = v[i] * v[j] - errors_[entry];
                const double sum = sums_[entry] + term;
                errors_[entry] = (sum - sums_[entry]) - term;
                sums_[entry] = sum;
            }
        }
    }

    const std::vector<double>& sums() const { return sums_; }

  private:
    std::size_t d_;
    std::vector<double> sums_;
    std::vector<double> errors_;
};

}  // namespace breaktest::detail
