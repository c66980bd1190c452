// What the dating kernel is given. A segment's gain is the sum of squares that its own fit
// explains.
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

struct Segments {
    size_t n;
    size_t d;
    size_t min_length;
    size_t stride;  // of the rows below, which are padded past n
    /// Running sums, a row for each: the d products q e, then the packed products q q.
    const double* sums;
    /// For a mean, in place of the products q q: n / length, at each length from -n_lanes on.
    const double* inverse_lengths;
    size_t layers;
    /// Row m holds, at each j, the largest total gain of m + 1 segments that cover the first j.
    double* best;
};

/// Improves the rows from 1 on, at ends `first_end` (a multiple of n_lanes) to `last_end`, with
/// segments that start from `from` to `to`. Both ranges leave out their upper end. Returns whether
/// a segment had too low a rank.
BREAKTEST_KERNEL(bool dating_extend(const Segments&, size_t first_end, size_t last_end, size_t from,
                                    size_t to, Worker&))
/// Writes the gains of the segments between `fixed` and each other point from 0 to n.
BREAKTEST_KERNEL(void dating_gains(const Segments&, size_t fixed, double* gains, Worker&))

}  // namespace breaktest::detail
