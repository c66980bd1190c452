// Read-only views of the caller's memory. A view neither owns nor copies its numbers.
#pragma once

#include <cstddef>
#include <vector>

namespace breaktest {

/// Consecutive numbers.
struct VectorView {
    const double* data = nullptr;
    std::size_t size = 0;

    VectorView() = default;
    VectorView(const double* first, std::size_t count) : data(first), size(count) {}
    VectorView(const std::vector<double>& values) : data(values.data()), size(values.size()) {}

    double operator[](std::size_t i) const { return data[i]; }
};

/// A matrix in any layout. Strides count elements and may be negative.
struct MatrixView {
    const double* data = nullptr;
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::ptrdiff_t row_stride = 0;
    std::ptrdiff_t column_stride = 0;

    static MatrixView row_major(const double* first, std::size_t rows, std::size_t columns) {
        return {first, rows, columns, static_cast<std::ptrdiff_t>(columns), 1};
    }
    static MatrixView column_major(const double* first, std::size_t rows, std::size_t columns) {
        return {first, rows, columns, 1, static_cast<std::ptrdiff_t>(rows)};
    }

    double operator()(std::size_t row, std::size_t column) const {
        return data[static_cast<std::ptrdiff_t>(row) * row_stride +
                    static_cast<std::ptrdiff_t>(column) * column_stride];
    }
};

}  // namespace breaktest
