// sup-F with an autoregressive variance, in memory that does not grow with the series. Three passes
// make each replicate's errors again, block by block: for the coefficients without a break, for the
// best date, and for the lagged products around it.
#pragma once

#include "kernels/autoregressive.hpp"
#include "kernels/fused.hpp"
#include "kernels/series/errors.hpp"
#include "kernels/series/factor.hpp"
#include "kernels/series/fit.hpp"
#include "regression/job.hpp"

namespace breaktest::detail {
namespace {

constexpr size_t stream_lags = 12;

/// What eight replicates carry from one block to the next. The pointers are to d values each.
struct Carried {
    Lanes errors[stream_lags], rests[stream_lags], products[stream_lags + 1];
    Lanes squares, gain, date;
    Lanes *coefficients, *sums, *partial, *early, *late;
};

class Stream {
  public:
    /// Without a task, the errors' innovations are the observed series.
    Stream(const StreamedDesign& streamed, const SeriesErrors& source, const Task* replicates,
           double* gains, Worker& thread)
        : design(streamed),
          errors(source),
          task(replicates),
          path(gains),
          worker(thread),
          n_groups(task ? (task->count + n_lanes - 1) / n_lanes : 1),
          size(packed_size(design.d)),
          groups(take<Carried>(worker, n_groups)),
          draws(take<Draws>(worker, n_groups)),
          block(take<Lanes>(worker, stream_lags + stream_block) + stream_lags),
          space(take<Lanes>(worker, 4 * size)),
          before(take<double>(worker, stream_block * size)),
          root(take<double>(worker, stream_block * size)),
          usable(take<double>(worker, stream_block)) {
        const size_t d = design.d;
        Lanes* values = take<Lanes>(worker, 5 * d * n_groups);
        for (size_t i = 0; i < 5 * d * n_groups; ++i) values[i] = 0.0;
        for (size_t g = 0; g < n_groups; ++g, values += 5 * d) {
            __builtin_memset(static_cast<void*>(groups + g), 0, sizeof(Carried));
            groups[g].date = real(design.first);
            groups[g].coefficients = values, groups[g].sums = values + d;
            groups[g].partial = values + 2 * d;
            groups[g].early = values + 3 * d, groups[g].late = values + 4 * d;
        }
    }

    void run() {
        with_dimension(design.d, [&](auto fixed) {
            constexpr size_t D = decltype(fixed)::value;
            pass(false, [&](Carried& group, size_t start, size_t count) {
                project<D>(group, start, count);
            });
            pass(true,
                 [&](Carried& group, size_t start, size_t count) { scan<D>(group, start, count); });
            find_shifts();
            pass(false, [&](Carried& group, size_t start, size_t count) {
                correlate<D>(group, start, count);
            });
        });
    }

    /// As in f_path().
    Lanes f(size_t g, const Lanes& gain) const {
        return scale(g) * gain / max(groups[g].squares - gain, groups[g].squares * 1e-13);
    }
    Lanes scale(size_t g) const {
        const Carried& group = groups[g];
        const Lanes short_run = group.squares - group.gain;
        const Lanes long_run = Autoregression(group.products, design.order).long_run_squares();
        return Lanes(real(design.n - 2 * design.d)) /
               if_greater(short_run, group.squares * 1e-13, max(long_run / short_run, 1e-13), 1.0);
    }

    const StreamedDesign& design;
    const SeriesErrors& errors;
    const Task* task;
    double* path;
    Worker& worker;
    const size_t n_groups, size;
    Carried* groups;

  private:
    template <class Body>
    void pass(bool factors, Body body) {
        for (size_t g = 0; g < n_groups; ++g) {
            if (task) draws[g] = Draws(*task, g * n_lanes);
            for (Lanes& each : groups[g].errors) each = 0.0;
        }
        for (size_t start = 0; start < design.n; start += stream_block) {
            const size_t count = smaller(stream_block, design.n - start);
            if (factors)
                factor(larger(start + 1, design.first), smaller(start + count, design.last));
            for (size_t g = 0; g < n_groups; ++g) {
                make_errors(g, start, count);
                body(groups[g], start, count);
            }
            worker.pulse();
        }
    }

    void make_errors(size_t g, size_t start, size_t count) {
        if (!task) {
            for (size_t t = 0; t < count; ++t) block[t] = errors.innovations[start + t];
            return;
        }
        flip_signs(draws[g], errors.innovations + start, count, block);
        const size_t order = errors.order;
        if (order == 0) return;
        Lanes* const past = block - order;
        for (size_t i = 0; i < order; ++i) past[i] = groups[g].errors[i];
        const Lanes first = errors.ar[0];
        Lanes previous = past[order - 1];
        for (size_t t = 0; t < count; ++t) {
            Lanes value = block[t];
            for (size_t lag = order; lag >= 2; --lag)
                value = multiply_add(past[order + t - lag], errors.ar[lag - 1], value);
            block[t] = previous = multiply_add(previous, first, value);
        }
        for (size_t i = 0; i < order; ++i) groups[g].errors[i] = past[count + i];
    }

    /// The dates from `low` to `high`, which lie in one block, go to the start of the tables.
    void factor(size_t low, size_t high) {
        if (low > high) return;
        const size_t d = design.d, b = (low - 1) / stream_block, start = b * stream_block;
        double* sums = reinterpret_cast<double*>(space);
        const auto add = [&](size_t t) {
            const double* row = design.q + t * d;
            for (size_t i = 0, entry = 0; i < d; ++i) {
                for (size_t j = 0; j <= i; ++j) sums[entry++] += row[i] * row[j];
            }
        };
        const auto copy = [&](const double* from, double* to) {
            for (size_t entry = 0; entry < size; ++entry) to[entry] = from[entry];
        };
        copy(design.heads + b * size, sums);
        for (size_t k = start + 1; k <= high; ++k) {
            add(k - 1);
            if (k >= low) copy(sums, before + (k - low) * size);
        }
        copy(design.tails + b * size, sums);
        for (size_t k = smaller(start + stream_block, design.n); k >= low; add(--k)) {
            if (k <= high) copy(sums, root + (k - low) * size);
        }
        factor_dates({design.n, d, design.q, low, high, before, root, usable, d}, 0, high - low + 1,
                     space);
    }

    template <size_t D>
    __attribute__((noinline)) void project(Carried& group, size_t start, size_t count) const {
        const size_t d = D ? D : design.d;
        Lanes sum[D ? D : most_coefficients];
        for (size_t j = 0; j < d; ++j) sum[j] = group.coefficients[j];
        const double* q = design.q + start * d;
        for (size_t t = 0; t < count; ++t, q += d) {
            for (size_t j = 0; j < d; ++j) sum[j] = multiply_add(block[t], q[j], sum[j]);
        }
        for (size_t j = 0; j < d; ++j) group.coefficients[j] = sum[j];
    }

    /// Takes the fit off some rows of the block, and returns the squares that are left.
    template <size_t D>
    BREAKTEST_INLINE Lanes subtract(const Lanes* fit, size_t start, size_t from, size_t to) const {
        const size_t d = D ? D : design.d;
        Lanes negated[D ? D : most_coefficients], squares = 0.0;
        for (size_t j = 0; j < d; ++j) negated[j] = Lanes(0.0) - fit[j];
        Lanes* const values = block;
        const double* q = design.q + (start + from) * d;
        for (size_t t = from; t < to; ++t, q += d) {
            Lanes value = values[t];
            for (size_t j = 0; j < d; ++j) value = multiply_add(negated[j], q[j], value);
            values[t] = value;
            squares = multiply_add(value, value, squares);
        }
        return squares;
    }

    /// As in Fit::scan().
    template <size_t D>
    __attribute__((noinline)) void scan(Carried& group, size_t start, size_t count) const {
        const size_t d = D ? D : design.d, low = larger(start + 1, design.first);
        const size_t high = smaller(start + count, design.last);
        group.squares += subtract<D>(group.coefficients, start, 0, count);
        Lanes sum[D ? D : most_coefficients], best = group.gain;
        for (size_t j = 0; j < d; ++j) sum[j] = group.sums[j];
        const double *q = design.q + start * d, *entries = root;
        for (size_t k = start + 1; k <= high; ++k, q += d) {
            for (size_t j = 0; j < d; ++j)
                sum[j] = multiply_add(block[k - 1 - start], q[j], sum[j]);
            if (k < low) continue;
            Lanes here = square(sum[0] * *entries++);
            for (size_t i = 1; i < d; ++i) {
                Lanes entry = sum[0] * *entries++;
                for (size_t j = 1; j <= i; ++j) entry = multiply_add(sum[j], *entries++, entry);
                here = multiply_add(entry, entry, here);
            }
            if (path) path[k - design.first] = usable[k - low] > 0 ? here[0] : __builtin_nan("");
            if (any_top_bit(to_bits(best - here))) {
                const Lanes bar = best * (1 + 1e-12);
                group.date = if_greater(here, bar, real(k), group.date);
                for (size_t j = 0; j < d; ++j)
                    group.partial[j] = if_greater(here, bar, sum[j], group.partial[j]);
                best = max(best, here);
            }
        }
        for (size_t j = 0; j < d; ++j) group.sums[j] = sum[j];
        group.gain = best;
    }

    void find_shifts() {
        for (size_t i = 0; i < n_groups * n_lanes; ++i) {
            const Carried& group = groups[i / n_lanes];
            const auto date = static_cast<size_t>(group.date[i % n_lanes]);
            factor(date, date);
            set_shifts(root, before, design.d, group.partial, i % n_lanes, group.early, group.late);
        }
    }

    template <size_t D>
    __attribute__((noinline)) void correlate(Carried& group, size_t start, size_t count) const {
        const size_t d = D ? D : design.d, order = design.order;
        Lanes fit[D ? D : most_coefficients];
        for (size_t from = 0, to = 0; from < count; from = to) {
            to = count;
            for (size_t lane = 0; lane < n_lanes; ++lane) {
                const auto k = static_cast<size_t>(group.date[lane]);
                if (k > start + from) to = smaller(to, k - start);
            }
            for (size_t j = 0; j < d; ++j) {
                fit[j] = group.coefficients[j] +
                         if_greater(group.date, real(start + from), group.early[j], group.late[j]);
            }
            group.products[0] += subtract<D>(fit, start, from, to);
        }
        Lanes* const past = block - order;
        for (size_t i = 0; i < order; ++i) past[i] = group.rests[i];
        for (size_t lag = 1; lag <= order; ++lag)
            group.products[lag] += lagged_products(block - lag, count + lag, lag);
        for (size_t i = 0; i < order; ++i) group.rests[i] = past[count + i];
    }

    Draws* draws;
    Lanes *block, *space;
    double *before, *root, *usable;
};

inline double observe_streamed(const StreamedDesign& design, const double* y,
                               const SeriesFindings& findings, Worker& worker) {
    const SeriesErrors observed{SeriesErrors::wild, y, nullptr, 0};
    Stream stream(design, observed, nullptr, findings.path, worker);
    stream.run();
    const Carried& group = stream.groups[0];
    const double scale = stream.scale(0)[0], squares = group.squares[0];
    for (size_t i = 0; i <= design.last - design.first; ++i) {
        const double left = squares - findings.path[i];
        findings.path[i] =
            scale * findings.path[i] / (left < squares * 1e-13 ? squares * 1e-13 : left);
    }
    findings.dates[0] = static_cast<size_t>(group.date[0]);
    return stream.f(0, group.gain)[0];
}

inline void resample_streamed(const StreamedDesign& design, const SeriesErrors& errors,
                              const Task& task, Worker& worker) {
    Stream stream(design, errors, &task, nullptr, worker);
    stream.run();
    for (size_t b = 0; b < task.count; ++b)
        task.out[b] = stream.f(b / n_lanes, stream.groups[b / n_lanes].gain)[b % n_lanes];
}

}  // namespace
}  // namespace breaktest::detail
