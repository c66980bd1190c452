// Cross-products of panel regressions, with units in lanes; and sign flips, with replicates.
#include "kernels/draws.hpp"
#include "panel_regression/job.hpp"

namespace breaktest::detail {
namespace {

constexpr size_t triangle(size_t side) { return side * (side + 1) / 2; }

BREAKTEST_INLINE double sum_of_units(const Lanes& values) {
    double total = 0;
    for (size_t lane = 0; lane < n_lanes; ++lane) total += values[lane];
    return total;
}

BREAKTEST_INLINE const double* sums_at(const UnitSums& data, size_t side, size_t group, size_t t) {
    return data.sums + (group * (data.periods + 1) + t) * triangle(side) * n_lanes;
}

/// Gaussian elimination of the local columns; returns how many of them each unit has room for.
BREAKTEST_INLINE Lanes project_span(const UnitSums& data, size_t local, size_t side, size_t group,
                                    PeriodSpan span, Lanes* cells) {
    const double* low = sums_at(data, side, group, span.start);
    const double* high = sums_at(data, side, group, span.stop);
#pragma GCC unroll 36
    for (size_t e = 0; e < triangle(side); ++e) {
        cells[e] = Lanes::load(high + e * n_lanes) - Lanes::load(low + e * n_lanes);
    }
    Lanes rank = 0.0;
    size_t row = 0;
#pragma GCC unroll 4
    for (size_t j = 0; j < local; ++j) {
        const Lanes floor = Lanes::load(high + row * n_lanes) * least_panel_pivot;
        const Lanes inverse = if_greater(cells[row], floor, Lanes(1.0) / cells[row], 0.0);
        rank += if_greater(cells[row], floor, 1.0, 0.0);
        size_t target = row + side - j;
#pragma GCC unroll 8
        for (size_t a = 1; a < side - j; ++a) {
            const Lanes ratio = cells[row + a] * inverse;
#pragma GCC unroll 8
            for (size_t b = a; b < side - j; ++b) cells[target++] -= ratio * cells[row + b];
        }
        row += side - j;
    }
    return rank;
}

BREAKTEST_INLINE void pool_with(const UnitSums& data, size_t local, size_t kept,
                                const PeriodSpan* spans, size_t count, Lanes* cells,
                                Lanes* totals) {
    const size_t size = triangle(kept), skipped = triangle(local + kept) - size;
    for (size_t group = 0; group < data.groups; ++group) {
        for (size_t s = 0; s < count; ++s) {
            Lanes* total = totals + s * (size + 1);
            total[size] += project_span(data, local, local + kept, group, spans[s], cells);
#pragma GCC unroll 10
            for (size_t e = 0; e < size; ++e) total[e] += cells[skipped + e];
        }
    }
}

/// The usual shapes get loops of known length.
template <size_t Local, size_t Kept>
bool pool_shape(const UnitSums& data, const PeriodSpan* spans, size_t count, Lanes* totals) {
    if (data.local != Local || data.kept != Kept) return false;
    Lanes cells[triangle(Local + Kept)];
    pool_with(data, Local, Kept, spans, count, cells, totals);
    return true;
}

}  // namespace

namespace BREAKTEST_ISA {

void pool_spans(const UnitSums& data, const PeriodSpan* spans, size_t count, double* out,
                Worker& worker) {
    const size_t size = count * (triangle(data.kept) + 1);
    Lanes* totals = take<Lanes>(worker, size);
    for (size_t e = 0; e < size; ++e) totals[e] = 0.0;
    if (!(pool_shape<1, 2>(data, spans, count, totals) ||
          pool_shape<1, 3>(data, spans, count, totals) ||
          pool_shape<1, 4>(data, spans, count, totals) ||
          pool_shape<2, 2>(data, spans, count, totals) ||
          pool_shape<3, 3>(data, spans, count, totals) ||
          pool_shape<4, 4>(data, spans, count, totals))) {
        Lanes* cells = take<Lanes>(worker, triangle(data.local + data.kept));
        pool_with(data, data.local, data.kept, spans, count, cells, totals);
    }
    for (size_t e = 0; e < size; ++e) out[e] = sum_of_units(totals[e]);
}

void unit_span(const UnitSums& data, PeriodSpan span, double* out, Worker& worker) {
    const size_t side = data.local + data.kept, size = triangle(data.kept);
    Lanes* cells = take<Lanes>(worker, triangle(side));
    for (size_t group = 0; group < data.groups; ++group) {
        project_span(data, data.local, side, group, span, cells);
        for (size_t e = 0; e < size; ++e) {
            cells[triangle(side) - size + e].store(out + (e * data.groups + group) * n_lanes);
        }
    }
}

double stable_part(const UnitSums& data, const PeriodSpan* spans, size_t regimes, size_t breaking,
                   double* out, Worker& worker) {
    const size_t side = data.local + data.kept, first = triangle(side) - triangle(data.kept);
    const size_t shared = data.kept - 1 - breaking, size = regimes * breaking + shared;
    Lanes* cells = take<Lanes>(worker, triangle(side) + size + triangle(size));
    Lanes* sums = cells + triangle(side);
    Lanes* totals = sums + size;
    for (size_t e = 0; e < triangle(size); ++e) totals[e] = 0.0;
    Lanes rank = 0.0;
    for (size_t group = 0; group < data.groups; ++group) {
        Lanes weight = 0.0;
        for (size_t a = size - shared; a < size; ++a) sums[a] = 0.0;
        for (size_t j = 0; j < regimes; ++j) {
            if (data.local > 0) {
                project_span(data, data.local, side, group, spans[j], cells);
            } else {  // only the intercept's row is needed
                const double* low = sums_at(data, side, group, spans[j].start);
                const double* high = sums_at(data, side, group, spans[j].stop);
                for (size_t e = 0; e < side; ++e) {
                    cells[e] = Lanes::load(high + e * n_lanes) - Lanes::load(low + e * n_lanes);
                }
            }
            const Lanes* row = cells + first;
            weight += row[0];
            for (size_t a = 0; a < breaking; ++a) sums[j * breaking + a] = row[1 + a];
            for (size_t a = 0; a < shared; ++a) sums[size - shared + a] += row[1 + breaking + a];
        }
        const Lanes floor =
            Lanes::load(sums_at(data, side, group, data.periods) + first * n_lanes) *
            least_panel_pivot;
        const Lanes inverse = if_greater(weight, floor, Lanes(1.0) / weight, 0.0);
        rank += if_greater(weight, floor, 1.0, 0.0);
        Lanes* total = totals;
        for (size_t a = 0; a < size; ++a) {
            const Lanes ratio = sums[a] * inverse;
            for (size_t b = a; b < size; ++b) *total++ += ratio * sums[b];
        }
    }
    for (size_t e = 0; e < triangle(size); ++e) out[e] = sum_of_units(totals[e]);
    return sum_of_units(rank);
}

void flip_scores(const FlipSpec& spec, const Task& task, Worker& worker) {
    const size_t levels = spec.max_breaks + 2, n = spec.clusters;
    Lanes* signs = take<Lanes>(worker, n);
    Lanes* best = take<Lanes>(worker, spec.edges * levels);  // by edge and number of regimes
    for_each_group(task, [&](Draws& draws) {
        worker.pulse();
        Words bits = uint64_t{0};
        for (size_t i = 0; i < n; ++i) {
            bits = i % 64 == 0 ? draws.signs(smaller(64, n - i)) : bits << 1;
            signs[i] = from_bits((bits & Words(sign_bit)) | to_bits(1.0));
        }
        for (size_t e = 0; e < spec.edges * levels; ++e) best[e] = e == 0 ? 0.0 : -infinity;
        const double* scores = spec.scores;
        for (size_t s = 0; s < spec.n_spans; ++s) {
            Lanes value = 0.0;
            for (size_t a = 0; a < spec.width; ++a, scores += n) {
                Lanes sums[4] = {0.0, 0.0, 0.0, 0.0};
                size_t i = 0;
                for (; i + 4 <= n; i += 4) {
                    for (size_t k = 0; k < 4; ++k) sums[k] += signs[i + k] * scores[i + k];
                }
                for (; i < n; ++i) sums[0] += signs[i] * scores[i];
                value += square(sums[0] + sums[1] + sums[2] + sums[3]);
            }
            const Lanes* from = best + spec.spans[s].start * levels;
            Lanes* to = best + spec.spans[s].stop * levels;
            for (size_t k = 1; k < levels; ++k) to[k] = max(to[k], from[k - 1] + value);
        }
        Lanes largest = 0.0;
        for (size_t k = 0; k < spec.max_breaks; ++k) {
            largest = max(best[(spec.edges - 1) * levels + k + 2] * spec.weights[k], largest);
        }
        return largest;
    });
}

}  // namespace BREAKTEST_ISA
}  // namespace breaktest::detail
