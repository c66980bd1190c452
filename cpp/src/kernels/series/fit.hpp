// Least squares on a fixed design, for eight series at once: what every statistic starts from.
#pragma once

#include "kernels/fused.hpp"
#include "kernels/symmetric.hpp"
#include "series/job.hpp"

namespace breaktest::detail {
namespace {

/// A block of scratch memory that is taken when a statistic first needs it.
class Buffer {
  public:
    Lanes* get(Worker& worker, size_t count) {
        if (!values_) values_ = take<Lanes>(worker, count);
        return values_;
    }

  private:
    Lanes* values_ = nullptr;
};

/// With v = U'U S, the coefficients move by (I - C) v before the break and by -C v after it.
inline void set_shifts(const double* root, const double* before, size_t d, const Lanes* partial,
                       size_t lane, Lanes* early, Lanes* late) {
    double v[most_coefficients];
    for (size_t i = 0; i < d; ++i) {
        double entry = v[i] = 0;
        for (size_t j = 0; j <= i; ++j) entry += root[packed(i, j)] * partial[j][lane];
        for (size_t j = 0; j <= i; ++j) v[j] += root[packed(i, j)] * entry;
    }
    for (size_t i = 0; i < d; ++i) {
        double moved = 0;
        for (size_t j = 0; j < d; ++j) moved += before[packed(larger(i, j), smaller(i, j))] * v[j];
        early[i].set(lane, v[i] - moved);
        late[i].set(lane, -moved);
    }
}

class Fit {
  public:
    Fit(const SeriesStatistic& statistic, Worker& thread, const SeriesFindings* found = nullptr)
        : spec(statistic),
          design(statistic.design),
          worker(thread),
          findings(found),
          e(take<Lanes>(thread, statistic.design.n)) {}

    const SeriesStatistic& spec;
    const FactoredDesign& design;
    Worker& worker;
    const SeriesFindings* findings;  // null in replicates
    Lanes* e;                        // the series, which project() turns into its residuals
    Lanes squares;                   // of the residuals
    Lanes explained;                 // the squares that project() removed

    // Set by scan(): the best date, its fall in the residual squares, and the sums of q e to it.
    Lanes date;
    Lanes gain;
    Lanes partial[most_coefficients];

    Buffer per_date, around_break, process, matrix, filtered;

    void project() {
        with_dimension(design.d, [&](auto fixed) { project_in<decltype(fixed)::value>(); });
    }

    /// Finds the best break. `gains`, if given, receives the gain at each date searched.
    void scan(Lanes* gains = nullptr) {
        with_dimension(design.d, [&](auto fixed) { scan_in<decltype(fixed)::value>(gains); });
    }

    /// The residuals around the break that scan() found.
    const Lanes* remove_break() {
        Lanes* rest = around_break.get(worker, design.n);
        with_dimension(design.d,
                       [&](auto fixed) { remove_break_in<decltype(fixed)::value>(rest); });
        return rest;
    }

    /// Squares this small are rounding error: all that remains of a step without noise.
    Lanes floor() const { return squares * 1e-13; }

    BREAKTEST_INLINE void record(size_t k, const Lanes& value) const {
        if (findings) findings->path[k] = value[0];
    }
    void record_date(const Lanes& best) const {
        if (findings) findings->dates[0] = static_cast<size_t>(best[0]);
    }

  private:
    template <size_t D>
    __attribute__((noinline)) void project_in() {
        const size_t d = D ? D : design.d;
        const size_t n = design.n;
        Lanes* const series = e;
        Lanes coefficient[D ? D : most_coefficients];
        for (size_t j = 0; j < d; ++j) coefficient[j] = 0.0;
        const double* q = design.q;
        for (size_t t = 0; t < n; ++t, q += d) {
            for (size_t j = 0; j < d; ++j)
                coefficient[j] = multiply_add(series[t], q[j], coefficient[j]);
        }
        Lanes total = 0.0;
        q = design.q;
        for (size_t t = 0; t < n; ++t, q += d) {
            Lanes value = series[t];
            for (size_t j = 0; j < d; ++j) value = subtract_product(value, coefficient[j], q[j]);
            series[t] = value;
            total = multiply_add(value, value, total);
        }
        squares = total;
        explained = 0.0;
        for (size_t j = 0; j < d; ++j) explained += square(coefficient[j]);
    }

    /// RSS0 - RSSk = S' (C^-1 + (I - C)^-1) S, where S sums q e over the first k rows.
    template <size_t D>
    __attribute__((noinline)) void scan_in(Lanes* gains) {
        const size_t d = D ? D : design.d;
        const size_t first = design.first;
        const size_t last = design.last;
        const Lanes* const residual = e;
        Lanes sum[D ? D : most_coefficients];
        for (size_t j = 0; j < d; ++j) sum[j] = partial[j] = 0.0;
        const double* q = design.q;
        for (size_t t = 0; t + 1 < first; ++t, q += d) {
            for (size_t j = 0; j < d; ++j) sum[j] = multiply_add(residual[t], q[j], sum[j]);
        }
        Lanes best = 0.0;
        date = real(first);
        const double* root = design.root;
        const size_t r = D ? D : design.breaking;
        const size_t zeros = packed_size(d) - packed_size(r);
        for (size_t k = first; k <= last; ++k, q += d, root += zeros) {
            for (size_t j = 0; j < d; ++j) sum[j] = multiply_add(residual[k - 1], q[j], sum[j]);
            Lanes here = square(sum[0] * *root++);
            for (size_t i = 1; i < r; ++i) {
                Lanes entry = sum[0] * *root++;
                for (size_t j = 1; j <= i; ++j) entry = multiply_add(sum[j], *root++, entry);
                here = multiply_add(entry, entry, here);
            }
            if (gains) gains[k - first] = here;
            if (any_top_bit(to_bits(best - here))) {
                // Among dates that tie but for rounding, the first one stays.
                const Lanes bar = best * (1 + 1e-12);
                date = if_greater(here, bar, real(k), date);
                for (size_t j = 0; j < d; ++j)
                    partial[j] = if_greater(here, bar, sum[j], partial[j]);
                best = max(best, here);
            }
        }
        gain = best;
    }

    void find_shifts(Lanes* early, Lanes* late) const {
        const size_t d = design.d;
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            const size_t offset = (static_cast<size_t>(date[lane]) - design.first) * packed_size(d);
            const double* root = design.root + offset;
            const double* before = design.before + offset;
            set_shifts(root, before, d, partial, lane, early, late);
        }
    }

    template <size_t D>
    __attribute__((noinline)) void remove_break_in(Lanes* rest) const {
        const size_t d = D ? D : design.d;
        const Lanes* const residual = e;
        Lanes early[D ? D : most_coefficients];
        Lanes late[D ? D : most_coefficients];
        find_shifts(early, late);
        // The coefficients change only where some lane has its break: at most eight times.
        for (size_t start = 0, stop = 0; start < design.n; start = stop) {
            stop = design.n;
            for (size_t lane = 0; lane < n_lanes; ++lane) {
                const auto k = static_cast<size_t>(date[lane]);
                if (k > start) stop = smaller(stop, k);
            }
            Lanes shift[D ? D : most_coefficients];
            for (size_t j = 0; j < d; ++j)
                shift[j] = if_greater(date, real(start), early[j], late[j]);
            const double* q = design.q + start * d;
            for (size_t t = start; t < stop; ++t, q += d) {
                Lanes value = residual[t];
                for (size_t j = 0; j < d; ++j) value = subtract_product(value, shift[j], q[j]);
                rest[t] = value;
            }
        }
    }
};

/// The largest of some values in each lane, and the first date that has it.
struct Peak {
    Lanes value = -1.0;
    Lanes date = 0.0;

    BREAKTEST_INLINE void offer(const Fit& fit, size_t k, const Lanes& candidate) {
        if (fit.findings) {
            fit.record(k, candidate);
            date = if_greater(candidate, value * (1 + 1e-12), real(k), date);
        }
        value = max(value, candidate);
    }
};

}  // namespace
}  // namespace breaktest::detail
