// The panel bootstrap of a panel too large for the cache: count how often each unit is drawn, then
// read the panel once, in order, for all eight replicates.
#pragma once

#include "kernels/draws.hpp"
#include "kernels/fused.hpp"
#include "short_panel/job.hpp"

namespace breaktest::detail {
namespace {

class CountedRows {
  public:
    CountedRows(const ResidualRows& rows, size_t columns, Worker& worker)
        : rows_(rows),
          columns_(columns),
          worker_(worker),
          counts_(take<std::uint32_t>(worker, suits() ? rows.units : 0)) {}

    bool suits() const { return rows_.units >= 1000 && rows_.units * columns_ > 40'000; }

    /// A count has four bits, so that all stay in the cache. One unit in 5e13 is drawn more often
    /// than they hold; the answer is then false, and the caller's draws are still unused.
    bool add_rows(Draws draws, Lanes* sums) {
        count(draws);
        uint64_t masks[n_lanes];
        for (size_t lane = 0; lane < n_lanes; ++lane) masks[lane] = uint64_t{15} << (4 * lane);
        const Words mask = Words::load(masks);
        const Lanes big = 0x1p52;  // a whole number in its low bits is added to it exactly
        Lanes drawn = 0.0;
        for (size_t t = 0; t < columns_; ++t) sums[t] = 0.0;
        for (size_t done = 0; done < rows_.units; done += chunk) {
            const size_t count = smaller(chunk, rows_.units - done);
            Lanes times[chunk];  // each lane's count is 16 times larger than the one before
            Words total = uint64_t{0};
            for (size_t i = 0; i < count; ++i) {
                const Words each = Words(counts_[done + i]) & mask;
                times[i] = from_bits(each | to_bits(big)) - big;
                total += each;
            }
            drawn += from_bits(total | to_bits(big)) - big;
            add_chunk(times, done, count, sums);
            if (done % (256 * chunk) == 0) worker_.pulse();
        }
        const Lanes scale = Lanes(15.0) / (from_bits(mask | to_bits(big)) - big);
        for (size_t t = 0; t < columns_; ++t) sums[t] *= scale;
        return !any_top_bit(to_bits(drawn * scale - real(rows_.units)));
    }

  private:
    static constexpr size_t chunk = 64;

    void count(Draws& draws) {
        std::uint32_t* const counts = counts_;
        __builtin_memset(counts, 0, rows_.units * sizeof *counts);
        Indices picks[chunk + 3];
        for (size_t done = 0; done < rows_.units; done += chunk) {
            const size_t count = smaller(chunk, rows_.units - done);
            draws.indices(rows_.units, count, picks);
            for (size_t j = 0; j < count; ++j) {
                for (size_t lane = 0; lane < n_lanes; ++lane)
                    counts[picks[j][lane]] += 1U << (4 * lane);
            }
            if (done % (256 * chunk) == 0) worker_.pulse();
        }
    }

    void add_chunk(const Lanes* times, size_t first, size_t count, Lanes* sums) const {
        for (size_t t = 0; t < columns_; t += 4) {
            const size_t strip = t / n_lanes;
            const size_t stride = strip < rows_.strips ? n_lanes : rows_.tail;
            const double* row =
                rows_.values + strip * n_lanes * rows_.units + first * stride + t % n_lanes;
            if (columns_ - t == 1) {
                weigh<1>(times, row, stride, count, sums + t, 1);
            } else {
                weigh<4>(times, row, stride, count, sums + t, smaller(4, columns_ - t));
            }
        }
    }

    /// A few periods at a time stay in registers. Only the first `kept` of them are real.
    template <size_t Periods>
    static void weigh(const Lanes* times, const double* row, size_t stride, size_t count,
                      Lanes* sums, size_t kept) {
        Lanes totals[Periods];
        for (Lanes& total : totals) total = 0.0;
        for (size_t i = 0; i < count; ++i, row += stride) {
            for (size_t k = 0; k < Periods; ++k)
                totals[k] = multiply_add(times[i], row[k], totals[k]);
        }
        for (size_t k = 0; k < Periods; ++k) {
            if (k < kept) sums[k] += totals[k];
        }
    }

    const ResidualRows& rows_;
    size_t columns_;
    Worker& worker_;
    std::uint32_t* counts_;
};

}  // namespace
}  // namespace breaktest::detail
