// What the kernels of panel regressions are given.
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

/// A pivot below this share of the sums that it came from is rounding error.
inline constexpr double least_panel_pivot = 1e-13;

/// The periods start to stop - 1.
struct PeriodSpan {
    size_t start;
    size_t stop;
};

/// Each unit's cross-products, summed up to each period: [group][period][entry][unit in the group].
/// The entries are an upper triangle, row by row. Its first `local` columns are projected out of
/// the others within each unit and span, which leaves a triangle of `kept` columns.
struct UnitSums {
    const double* sums;
    size_t groups;
    size_t periods;
    size_t local;
    size_t kept;
};

/// Whitened scores, [span][coefficient][cluster]. The spans join numbered edges, and are sorted by
/// their starts. `weights` has one for each number of breaks from 1.
struct FlipSpec {
    const double* scores;
    const PeriodSpan* spans;
    const double* weights;
    size_t n_spans;
    size_t width;
    size_t clusters;
    size_t edges;
    size_t max_breaks;
};

/// For each span, the triangle summed over units, and then the number of columns projected out.
BREAKTEST_KERNEL(void pool_spans(const UnitSums&, const PeriodSpan*, size_t, double*, Worker&))
/// For one span, each unit's triangle: [entry][unit].
BREAKTEST_KERNEL(void unit_span(const UnitSums&, PeriodSpan, double*, Worker&))
/// What the units' stable intercepts, the first kept column, explain of a partition's triangle of
/// `breaking` columns for each regime and then the other columns. Returns their number.
BREAKTEST_KERNEL(double stable_part(const UnitSums&, const PeriodSpan*, size_t regimes,
                                    size_t breaking, double*, Worker&))
BREAKTEST_KERNEL(void flip_scores(const FlipSpec&, const Task&, Worker&))

}  // namespace breaktest::detail
