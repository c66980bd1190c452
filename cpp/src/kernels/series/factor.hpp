// Factors a design at each date. Here the dates fill the lanes.
#pragma once

#include "kernels/symmetric.hpp"
#include "series/job.hpp"

namespace breaktest::detail {
namespace {

/// Adds the inverse of `matrix` to `total`. Returns 0 in the lanes where it is singular.
inline Lanes add_inverse(Lanes* matrix, size_t d, Lanes* total) {
    const Lanes size = trace(matrix, d);
    const Lanes regular = invert_cholesky(matrix, d, size * 1e-14 + 1e-24);
    Lanes inverse_size = 0.0;
    for (size_t i = 0; i < d; ++i) {
        for (size_t j = 0; j <= i; ++j) {
            Lanes entry = 0.0;
            for (size_t k = i; k < d; ++k) entry += matrix[packed(k, i)] * matrix[packed(k, j)];
            total[packed(i, j)] += entry;
            if (i == j) inverse_size += entry;
        }
    }
    // Unlike the pivots, this bound on the condition number ignores the order of the columns.
    return if_greater(size * inverse_size, 1e12, 0.0, regular);
}

/// Replaces A by the lower triangle U with U'U = A: Cholesky's method from the last row up.
inline void factor_upward(Lanes* a, size_t d) {
    for (size_t k = d; k-- > 0;) {
        const Lanes inverse = Lanes(1.0) / sqrt(max(a[packed(k, k)], 1e-30));
        for (size_t j = 0; j <= k; ++j) a[packed(k, j)] *= inverse;
        for (size_t i = 0; i < k; ++i) {
            for (size_t j = 0; j <= i; ++j) a[packed(i, j)] -= a[packed(k, i)] * a[packed(k, j)];
        }
    }
}

/// The products of the breaking columns, cut off at a date, that the whole design leaves
/// unexplained: the first r x r corner of C (I - C).
inline void multiply_corner(const Lanes* before, const Lanes* after, size_t d, size_t r,
                            Lanes* corner) {
    for (size_t i = 0; i < r; ++i) {
        for (size_t j = 0; j <= i; ++j) {
            Lanes entry = 0.0;
            for (size_t k = 0; k < d; ++k) {
                entry += before[packed(larger(i, k), smaller(i, k))] *
                         after[packed(larger(j, k), smaller(j, k))];
            }
            corner[packed(i, j)] = entry;
        }
    }
}

/// `space` has room for four packed matrices.
inline void factor_dates(const FactoredDesign& design, size_t from, size_t to, Lanes* space) {
    const size_t size = packed_size(design.d);
    const size_t r = design.breaking;
    Lanes *before = space, *after = space + size, *corner = after + size, *total = corner + size;
    for (size_t date = from; date < to; date += n_lanes) {
        const size_t count = smaller(n_lanes, to - date);
        for (size_t entry = 0; entry < size; ++entry) total[entry] = 0.0;
        const auto load = [&](const double* source, Lanes* side) {
            for (size_t lane = 0; lane < n_lanes; ++lane) {
                const double* matrix = source + (date + smaller(lane, count - 1)) * size;
                for (size_t entry = 0; entry < size; ++entry) side[entry].set(lane, matrix[entry]);
            }
        };
        load(design.before, before);
        load(design.root, after);
        Lanes usable;
        if (r == design.d) {
            usable = add_inverse(before, r, total);
            usable *= add_inverse(after, r, total);
        } else {
            multiply_corner(before, after, design.d, r, corner);
            usable = add_inverse(corner, r, total);
            // A fixed regressor can be the break itself, and then only rounding is left.
            usable = if_greater(trace(total, r), 1e12, 0.0, usable);
        }
        factor_upward(total, r);
        for (size_t lane = 0; lane < count; ++lane) {
            design.usable[date + lane] = usable[lane];
            double* root = design.root + (date + lane) * size;
            for (size_t entry = 0; entry < size; ++entry) {
                root[entry] = usable[lane] > 0 ? total[entry][lane] : 0;
            }
        }
    }
}

}  // namespace
}  // namespace breaktest::detail
