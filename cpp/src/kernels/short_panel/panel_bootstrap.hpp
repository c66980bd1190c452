// Sums of N rows drawn with replacement (Peštová and Pešta 2015, procedure 1).
#pragma once

#include "kernels/draws.hpp"
#include "short_panel/job.hpp"

namespace breaktest::detail {
namespace {

class PanelBootstrap {
  public:
    PanelBootstrap(const ResidualRows& rows, size_t periods, const Task& task, Worker& worker)
        : rows_(rows),
          columns_(periods - 1),
          padded_((columns_ + n_lanes - 1) / n_lanes * n_lanes),
          by_counts_(!task.draws && rows.units >= 1000 && rows.units * columns_ > cached_values),
          worker_(worker),
          picks_(take<Indices>(worker, chunk + 3)),
          totals_(take<double>(worker, n_lanes * padded_)),
          counts_(take<unsigned char>(worker, by_counts_ ? n_lanes * rows.units : 0)) {}

    void draw_sums(Draws& draws, Lanes* sums) {
        if (by_counts_) {
            add_counted_rows(draws, sums);
        } else {
            add_drawn_rows(draws, sums);
        }
        Lanes last = 0.0;
        for (size_t t = 0; t < columns_; ++t) last -= sums[t];
        sums[columns_] = last;
    }

  private:
    static constexpr size_t chunk = 256;
    static constexpr size_t cached_values = 50'000;

    /// A row is contiguous, so here the periods fill the registers; then the sums turn into lanes.
    void add_drawn_rows(Draws& draws, Lanes* sums) {
        __builtin_memset(totals_, 0, n_lanes * padded_ * sizeof(double));
        for (size_t done = 0; done < rows_.units; done += chunk) {
            const size_t count = smaller(chunk, rows_.units - done);
            draws.indices(rows_.units, count, picks_);
            for (size_t first = 0; first < columns_; first += 6 * width) {
                add_strip_of<6>(first, smaller(6 * width, columns_ - first), count);
            }
            if (done % (64 * chunk) == 63 * chunk) worker_.pulse();
        }
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            const double* total = totals_ + lane * padded_;
            for (size_t t = 0; t < columns_; ++t) sums[t].set(lane, total[t]);
        }
    }

    /// Chooses the fewest registers that hold `columns`; the last may be a narrow one.
    template <size_t Registers>
    void add_strip_of(size_t first, size_t columns, size_t count) {
        constexpr size_t full = (Registers - 1) * width;
        if (columns > full + 2) return add_strip<Registers - 1, Register>(first, count);
        if (columns > full) return add_strip<Registers - 1, Pair>(first, count);
        if constexpr (Registers > 1) add_strip_of<Registers - 1>(first, columns, count);
    }

    template <size_t Full, class Last>
    struct Strip {
        Register full[Full + 1];  // the spare one only keeps the array from being empty
        Last last;

        template <class Vector>
        BREAKTEST_INLINE static void add_to(Vector& sum, const char* source) {
            Vector piece;
            __builtin_memcpy(&piece, source, sizeof piece);
            sum += piece;
        }
        BREAKTEST_INLINE void add(const char* row) {
            for (size_t k = 0; k < Full; ++k) add_to(full[k], row + k * sizeof(Register));
            add_to(last, row + Full * sizeof(Register));
        }
        BREAKTEST_INLINE void add_into(double* totals) const {
            for (size_t k = 0; k < Full; ++k) reinterpret_cast<Register*>(totals)[k] += full[k];
            *reinterpret_cast<Last*>(totals + Full * width) += last;
        }
    };

    /// Two replicates at a time hide the latency of addition.
    template <size_t Full, class Last>
    void add_strip(size_t first, size_t count) {
        const char* values = reinterpret_cast<const char*>(rows_.values + first);
        const size_t stride = rows_.stride * sizeof(double);
        for (size_t lane = 0; lane < n_lanes; lane += 2) {
            Strip<Full, Last> one{};
            Strip<Full, Last> other{};
#pragma GCC unroll 2
            for (const Indices* pick = picks_; pick != picks_ + count; ++pick) {
                one.add(values + (*pick)[lane] * stride);
                other.add(values + (*pick)[lane + 1] * stride);
            }
            one.add_into(totals_ + lane * padded_ + first);
            other.add_into(totals_ + (lane + 1) * padded_ + first);
        }
    }

    /// A panel too large for the cache is read once, in order, for all eight replicates.
    /// A count fits a byte: the chance of drawing one unit 256 times is below 1e-500.
    void add_counted_rows(Draws& draws, Lanes* sums) {
        const size_t units = rows_.units;
        unsigned char* const counts = counts_;
        __builtin_memset(counts, 0, n_lanes * units);
        for (size_t done = 0; done < units; done += chunk) {
            const size_t count = smaller(chunk, units - done);
            draws.indices(units, count, picks_);
            const Indices* const picks = picks_;
            for (size_t j = 0; j < count; ++j) {
                for (size_t lane = 0; lane < n_lanes; ++lane)
                    ++counts[picks[j][lane] * n_lanes + lane];
            }
            if (done % (64 * chunk) == 0) worker_.pulse();
        }
        for (size_t t = 0; t < columns_; ++t) sums[t] = 0.0;
        const size_t stride = rows_.stride;
        for (size_t done = 0; done < units; done += chunk) {
            const size_t count = smaller(chunk, units - done);
            double times[chunk * n_lanes];
            for (size_t i = 0; i < count * n_lanes; ++i) times[i] = counts[done * n_lanes + i];
            // Three periods at a time stay in registers.
            for (size_t t = 0; t < columns_; t += 3) {
                const double* row = rows_.values + done * stride + t;
                Lanes totals[3] = {0.0, 0.0, 0.0};
                for (size_t i = 0; i < count; ++i, row += stride) {
                    const Lanes weight = Lanes::load(times + i * n_lanes);
                    for (size_t k = 0; k < 3; ++k) totals[k] += weight * row[k];
                }
                for (size_t k = 0; k < 3; ++k) {
                    if (t + k < columns_) sums[t + k] += totals[k];
                }
            }
            if (done % (64 * chunk) == 0) worker_.pulse();
        }
    }

    const ResidualRows& rows_;
    size_t columns_;
    size_t padded_;
    bool by_counts_;
    Worker& worker_;
    Indices* picks_;
    double* totals_;
    unsigned char* counts_;
};

}  // namespace
}  // namespace breaktest::detail
