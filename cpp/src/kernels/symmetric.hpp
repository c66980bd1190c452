// Small symmetric matrices, one per lane, stored as their lower triangles row by row.
#pragma once

#include "kernels/lanes.hpp"

namespace breaktest::detail {
namespace {

constexpr size_t packed_size(size_t d) { return d * (d + 1) / 2; }
constexpr size_t packed(size_t row, size_t column) { return packed_size(row) + column; }

BREAKTEST_INLINE Lanes trace(const Lanes* matrix, size_t d) {
    Lanes total = 0.0;
    for (size_t i = 0; i < d; ++i) total += matrix[packed(i, i)];
    return total;
}

/// Replaces A by W, the inverse of its Cholesky factor, so that W'W inverts A. A direction whose
/// pivot is not above `tolerance` gets a row of zeros. Returns 1 in the lanes with none such.
inline Lanes invert_cholesky(Lanes* a, size_t d, const Lanes& tolerance) {
    Lanes regular = 1.0;
    for (size_t i = 0; i < d; ++i) {
        Lanes* row = a + packed(i, 0);
        // Row i of the factor is the inverse found so far times row i of A.
        Lanes pivot = row[i];
        for (size_t j = i; j-- > 0;) {
            Lanes entry = 0.0;
            for (size_t k = 0; k <= j; ++k) entry += a[packed(j, k)] * row[k];
            row[j] = entry;
            pivot -= square(entry);
        }
        const Lanes inverse = if_greater(pivot, tolerance, Lanes(1.0) / sqrt(abs(pivot)), 0.0);
        regular = if_greater(pivot, tolerance, regular, 0.0);
        for (size_t j = 0; j < i; ++j) {
            Lanes entry = 0.0;
            for (size_t k = j; k < i; ++k) entry -= row[k] * a[packed(k, j)];
            row[j] = entry * inverse;
        }
        row[i] = inverse;
    }
    return regular;
}

/// v' A^-1 v by elimination, which overwrites both. Minus infinity where a pivot is not above
/// `tolerance`.
BREAKTEST_INLINE Lanes inverse_form(Lanes* a, Lanes* v, size_t d, const Lanes& tolerance) {
    Lanes form = 0.0;
    Lanes smallest = infinity;
    for (size_t j = 0; j < d; ++j) {
        smallest = min(smallest, a[packed(j, j)]);
        const Lanes inverse = Lanes(1.0) / max(a[packed(j, j)], tolerance);
        form += square(v[j]) * inverse;
        for (size_t i = j + 1; i < d; ++i) {
            const Lanes multiple = a[packed(i, j)] * inverse;
            v[i] -= multiple * v[j];
            for (size_t k = j + 1; k <= i; ++k) a[packed(i, k)] -= multiple * a[packed(k, j)];
        }
    }
    return if_greater(smallest, tolerance, form, -infinity);
}

template <size_t Value>
struct Dimension {
    static constexpr size_t value = Value;
};

/// Calls body(Dimension<d>) for the small d whose loops are worth unrolling, else Dimension<0>.
template <class Body>
BREAKTEST_INLINE auto with_dimension(size_t d, Body body) {
    switch (d) {
        case 1:
            return body(Dimension<1>{});
        case 2:
            return body(Dimension<2>{});
        case 3:
            return body(Dimension<3>{});
        default:
            return body(Dimension<0>{});
    }
}

}  // namespace
}  // namespace breaktest::detail
