// Bellman's recursion for several breaks (Bai and Perron 2003, eq. 4). Eight consecutive ends fill
// the lanes. Each gain is made from running sums when it is needed, and used by every layer.
#include "dating/job.hpp"
#include "kernels/symmetric.hpp"

namespace breaktest::detail::BREAKTEST_ISA {
namespace {

constexpr size_t tile = 128;

/// The gains of the segments between one point and eight others; minus infinity for too low a rank.
template <size_t D>
class Gains {
  public:
    Gains(const Segments& data, Worker& worker)
        : data_(data), room_(D ? nullptr : take<Lanes>(worker, data.d + packed_size(data.d))) {}

    /// `sign` is 1 in the lanes that lie after the point, and -1 before it.
    template <bool Signed>
    BREAKTEST_INLINE Lanes between(size_t point, size_t others, const Lanes& sign) const {
        const size_t d = D ? D : data_.d;
        Lanes local[D ? D + packed_size(D) : 1];
        Lanes* const values = D ? local : room_;
        const double* row = data_.sums;
        for (size_t k = 0; k < d + packed_size(d); ++k, row += data_.stride) {
            values[k] = Lanes::load(row + others) - row[point];
            if (Signed) values[k] *= sign;
        }
        // The running sums reach 1, and so carry an absolute rounding error.
        return inverse_form(values + d, values, d, trace(values + d, d) * 1e-12 + 1e-14);
    }

  private:
    const Segments& data_;
    Lanes* room_;
};

Lanes consecutive(size_t first) {
    const double offsets[n_lanes] = {0, 1, 2, 3, 4, 5, 6, 7};
    return Lanes::load(offsets) + real(first);
}

/// Two running maxima hide their latency.
BREAKTEST_INLINE void improve(const Lanes* gains, const double* before, size_t count,
                              double* best) {
    Lanes even = Lanes::load(best);
    Lanes odd = even;
    size_t i = 0;
    for (; i + 1 < count; i += 2) {
        even = max(even, gains[i] + before[i]);
        odd = max(odd, gains[i + 1] + before[i + 1]);
    }
    if (i < count) even = max(even, gains[i] + before[i]);
    max(even, odd).store(best);
}

template <size_t D>
class Recursion {
  public:
    Recursion(const Segments& data, Worker& worker) : data_(data), model_(data, worker) {}

    /// The last tile holds the starts nearest the ends, which may be among those ends themselves.
    /// Finishing one layer before the next makes them final in time.
    void extend(size_t end, size_t from, size_t to) {
        const size_t h = data_.min_length;
        to = smaller(to, end + n_lanes - smaller(h, end + n_lanes));
        for (size_t start = from, count = 0; start < to; start += count) {
            count = (to - start - 1) % tile + 1;
            fill(end, start, count);
            for (size_t layer = 1; layer < data_.layers && layer * h < start + count; ++layer) {
                const size_t skip = layer * h > start ? layer * h - start : 0;
                double* row = data_.best + layer * data_.stride;
                improve(gains_ + skip, row - data_.stride + start + skip, count - skip, row + end);
            }
        }
    }

    bool met_low_rank() const { return any_top_bit(to_bits(lowest_)); }

  private:
    void fill(size_t end, size_t start, size_t count) {
        const Lanes ends = consecutive(end);
        const double h = real(data_.min_length);
        if (const double* inverse = data_.inverse_lengths) {
            const double* sums = data_.sums;
            const Lanes at_end = Lanes::load(sums + end);
            inverse += n_lanes + end - start;
            for (size_t i = 0; i < count; ++i) {
                gains_[i] = square(at_end - sums[start + i]) * Lanes::load(inverse - i);
            }
        } else {
            for (size_t i = 0; i < count; ++i) {
                gains_[i] = model_.template between<false>(start + i, end, 1.0);
                lowest_ = min(lowest_, if_greater(real(start + i) + h, ends, 0.0, gains_[i]));
            }
        }
        for (size_t i = count; i-- > 0;) {
            if (start + i + data_.min_length <= end) break;
            gains_[i] = if_greater(real(start + i) + h, ends, -infinity, gains_[i]);
        }
    }

    const Segments& data_;
    Gains<D> model_;
    Lanes gains_[tile];
    Lanes lowest_ = 0.0;
};

}  // namespace

bool dating_extend(const Segments& data, size_t first_end, size_t last_end, size_t from, size_t to,
                   Worker& worker) {
    return with_dimension(data.d, [&](auto fixed) {
        Recursion<decltype(fixed)::value> recursion(data, worker);
        for (size_t end = first_end; end < last_end; end += n_lanes) {
            recursion.extend(end, from, to);
            worker.pulse();
        }
        return recursion.met_low_rank();
    });
}

void dating_gains(const Segments& data, size_t fixed, double* gains, Worker& worker) {
    const Gains<0> model(data, worker);
    for (size_t others = 0; others <= data.n; others += n_lanes) {
        const Lanes lengths = consecutive(others) - real(fixed);
        const Lanes gain =
            data.inverse_lengths
                ? square(Lanes::load(data.sums + others) - data.sums[fixed]) *
                      (Lanes(real(data.n)) / max(abs(lengths), 1.0))
                : model.between<true>(fixed, others, if_greater(lengths, 0.0, 1.0, -1.0));
        if_greater(real(data.min_length), abs(lengths), -infinity, gain).store(gains + others);
        if (others % 4096 == 0) worker.pulse();
    }
}

}  // namespace breaktest::detail::BREAKTEST_ISA
