// Sums of N rows drawn with replacement (Peštová and Pešta 2015, procedure 1).
#pragma once

#include <type_traits>

#include "kernels/short_panel/counted_rows.hpp"

namespace breaktest::detail {
namespace {

class PanelBootstrap {
  public:
    PanelBootstrap(const ResidualRows& rows, size_t periods, Worker& worker)
        : rows_(rows),
          columns_(periods - 1),
          padded_((columns_ + n_lanes - 1) / n_lanes * n_lanes),
          worker_(worker),
          picks_(take<Indices>(worker, chunk + 3)),
          totals_(take<double>(worker, n_lanes * padded_)),
          counted_(rows, columns_, worker) {}

    void draw_sums(Draws& draws, Lanes* sums) {
        if (!counted_.suits() || !counted_.add_rows(draws, sums)) add_drawn_rows(draws, sums);
        Lanes last = 0.0;
        for (size_t t = 0; t < columns_; ++t) last -= sums[t];
        sums[columns_] = last;
    }

  private:
    static constexpr size_t chunk = 256;

    /// Here the periods fill the registers; then the sums turn into lanes.
    void add_drawn_rows(Draws& draws, Lanes* sums) {
        __builtin_memset(totals_, 0, n_lanes * padded_ * sizeof(double));
        for (size_t done = 0; done < rows_.units; done += chunk) {
            const size_t count = smaller(chunk, rows_.units - done);
            draws.indices(rows_.units, count, picks_);
            for (size_t strip = 1; strip < rows_.strips; ++strip) add<true, 0>(strip - 1, count);
            if (rows_.strips > 0) {
                add_with_tail<true>(rows_.strips - 1, count);
            } else {
                add_with_tail<false>(0, count);
            }
            if (done % (64 * chunk) == 63 * chunk) worker_.pulse();
        }
        for (size_t t = 0; t < columns_; ++t) {
            for (size_t lane = 0; lane < n_lanes; ++lane)
                sums[t].set(lane, totals_[lane * padded_ + t]);
        }
    }

    template <bool Full>
    void add_with_tail(size_t strip, size_t count) {
        if (rows_.tail == 0) return add<Full, 0>(strip, count);
        if (rows_.tail == 1) return add<Full, 1>(strip, count);
        if (rows_.tail == 2) return add<Full, 2>(strip, count);
        add<Full, 4>(strip, count);
    }

    /// The sums of a few consecutive periods, in the fewest registers.
    template <size_t Periods>
    struct Sum {
        static constexpr size_t step = Periods == 1      ? 1
                                       : Periods < width ? (Periods < 4 ? 2 : 4)
                                                         : width;
        using Quad = double __attribute__((vector_size(32)));
        std::conditional_t<
            step == 1, double,
            std::conditional_t<step == 2, Pair, std::conditional_t<step == 4, Quad, Register>>>
            part[Periods / step + 1];  // the spare one only keeps the array from being empty

        BREAKTEST_INLINE void add(const double* row) {
            for (size_t k = 0; k < Periods / step; ++k) {
                auto piece = part[k];
                __builtin_memcpy(&piece, row + k * step, sizeof piece);
                part[k] += piece;
            }
        }
        BREAKTEST_INLINE void add_into(double* totals) {
            add(totals);
            for (size_t k = 0; k < Periods / step; ++k) {
                const auto piece = part[k];
                __builtin_memcpy(totals + k * step, &piece, sizeof piece);
            }
        }
    };

    /// Adds the drawn rows of a strip, of the tail, or of both. Several replicates at a time hide
    /// the latency of addition.
    template <bool Full, size_t Tail>
    __attribute__((noinline)) void add(size_t strip, size_t count) {
        constexpr size_t together = width > 2 ? 4 : 2;
        constexpr size_t wide = Full ? n_lanes : 0;
        const double* const values = rows_.values + strip * rows_.units * n_lanes;
        const double* const tail = values + rows_.units * wide;
        for (size_t lane = 0; lane < n_lanes; lane += together) {
            Sum<wide> sums[together]{};
            Sum<Tail> tails[together]{};
            for (const Indices* pick = picks_; pick != picks_ + count; ++pick) {
#pragma GCC unroll 4
                for (size_t k = 0; k < together; ++k) {
                    const size_t unit = (*pick)[lane + k];
                    sums[k].add(values + unit * wide);
                    tails[k].add(tail + unit * Tail);
                }
            }
#pragma GCC unroll 4
            for (size_t k = 0; k < together; ++k) {
                double* totals = totals_ + (lane + k) * padded_ + strip * n_lanes;
                sums[k].add_into(totals);
                tails[k].add_into(totals + wide);
            }
        }
    }

    const ResidualRows& rows_;
    size_t columns_;
    size_t padded_;
    Worker& worker_;
    Indices* picks_;
    double* totals_;
    CountedRows counted_;
};

}  // namespace
}  // namespace breaktest::detail
