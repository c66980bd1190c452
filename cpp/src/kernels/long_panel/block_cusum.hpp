// J under a block bootstrap, from the data's running sums.
//
// A replicate is a chain of pieces of consecutive periods, so one row of sums steps over a whole
// piece. Inside it, the path stays within a known radius of the line between its ends, and most
// pieces cannot hold the maximum. Only the others are searched; the result is exact.
#pragma once

#include "kernels/long_panel/periods.hpp"

namespace breaktest::detail {
namespace {

class BlockCusum {
  public:
    BlockCusum(const RunningSums& data, Worker& worker)
        : data_(data),
          worker_(worker),
          pieces_(take<Piece>(worker, data.periods)),
          short_spans_(take<Lanes>(worker, together * data.groups)),
          mean_(take<Lanes>(worker, data.groups)),
          left_(take<Lanes>(worker, data.groups)),
          right_(take<Lanes>(worker, data.groups)) {}

    /// Walks outward from the middle, where the maximum tends to be, so the bar rises early.
    double operator()(const Step* steps) {
        const size_t count = split(steps);
        const size_t middle = count / 2;
        double left = start_from(middle, count);
        double right = best_ = left;
        for (size_t i = 0; i < count - middle; ++i) {
            right = cross<true>(pieces_[middle + i], right_, right);
            if (i < middle) left = cross<false>(pieces_[middle - 1 - i], left_, left);
            if (i % 256 == 255 || data_.groups > 1000) worker_.pulse();
        }
        return best_ / __builtin_sqrt(real(data_.periods));
    }

  private:
    static constexpr size_t together = 4;

    struct Piece {
        Step start;
        Step length;
    };

    BREAKTEST_INLINE Lanes sums(size_t t, size_t group) const {
        return Lanes::load(data_.sums + (t * data_.groups + group) * n_lanes);
    }

    /// The units' sums over a piece. Those of a short one are made in one of a few spare rows.
    BREAKTEST_INLINE const double* span(Piece piece, size_t spare) const {
        const size_t groups = data_.groups;
        if (piece.length == data_.piece) return data_.spans + piece.start * groups * n_lanes;
        Lanes* row = short_spans_ + spare * groups;
        for (size_t g = 0; g < groups; ++g)
            row[g] = sums(piece.start + piece.length, g) - sums(piece.start, g);
        return reinterpret_cast<const double*>(row);
    }

    size_t split(const Step* steps) {
        const size_t n = data_.periods;
        size_t count = 0;
        for (size_t t = 0; t < n;) {
            const size_t most = smaller(data_.piece, n - t);
            size_t length = 1;
            while (length < most && steps[t + length] == steps[t] + length) ++length;
            pieces_[count++] = {steps[t], static_cast<Step>(length)};
            t += length;
        }
        return count;
    }

    /// Returns the number of periods added.
    size_t add_pieces(size_t from, size_t to, Lanes* total) const {
        const size_t groups = data_.groups;
        size_t periods = 0;
        for (size_t g = 0; g < groups; ++g) total[g] = 0.0;
        for (size_t i = from; i < to; i += together) {
            const double* rows[together];
            const double* next[together];
            for (size_t k = 0; k < together; ++k) {
                const Piece piece = i + k < to ? pieces_[i + k] : Piece{};
                rows[k] = span(piece, k);
                periods += piece.length;
                next[k] = data_.spans +
                          pieces_[smaller(i + k + together, to - 1)].start * groups * n_lanes;
            }
            for (size_t g = 0; g < groups; ++g) {
                Lanes sum = total[g];
                for (const double* row : rows) sum += Lanes::load(row + g * n_lanes);
                for (const double* row : next) __builtin_prefetch(row + g * n_lanes);
                sum.store(reinterpret_cast<double*>(total + g));
            }
            if (groups > 1000) worker_.pulse();
        }
        return periods;
    }

    /// Finds the replicate's mean, and its centred sums before the middle piece, with their norm.
    double start_from(size_t middle, size_t count) {
        const size_t periods = add_pieces(0, middle, left_);
        add_pieces(middle, count, right_);
        Lanes squares = 0.0;
        for (size_t g = 0; g < data_.groups; ++g) {
            mean_[g] = (left_[g] + right_[g]) * (1 / real(data_.periods));
            right_[g] = left_[g] = left_[g] - mean_[g] * real(periods);
            squares += square(left_[g]);
        }
        return __builtin_sqrt(add_up(fold(squares)));
    }

    /// Moves the sums `at`, whose norm is given, over a piece. Returns their new norm.
    template <bool Forward>
    double cross(Piece piece, Lanes* at, double norm) {
        const size_t from = piece.start + (Forward ? 0 : piece.length);
        const size_t to = piece.start + (Forward ? piece.length : 0);
        const Lanes periods = real(from) - real(to);
        const Lanes* const mean = mean_;
        const double* const row = span(piece, 0);
        Lanes squares = 0.0;
        for (size_t g = 0, groups = data_.groups; g < groups; ++g) {
            Lanes sum = multiply_add(mean[g], periods, at[g]);
            if (Forward) sum += Lanes::load(row + g * n_lanes);
            if (!Forward) sum -= Lanes::load(row + g * n_lanes);
            sum.store(reinterpret_cast<double*>(at + g));  // GCC would assign it through the stack
            squares = multiply_add(sum, sum, squares);
        }
        const double reached = __builtin_sqrt(add_up(fold(squares)));
        if (reached > best_) best_ = reached;
        const double radius = data_.radius[piece.start] * (piece.length < data_.piece ? 2 : 1);
        if ((reached > norm ? reached : norm) + radius > best_) search(piece, at, to);
        return reached;
    }

    /// `at` holds the sums at row `end`, which is one end of the piece.
    __attribute__((noinline)) void search(Piece piece, const Lanes* at, size_t end) {
        const size_t start = piece.start;
        const size_t groups = data_.groups;
        Lanes* const offset = short_spans_;
        const Lanes* const mean = mean_;
        for (size_t g = 0; g < groups; ++g) {
            offset[g] = multiply_add(mean[g], real(end - start), at[g] - sums(end, g));
        }
        double top = 0;
        // Three periods share each load; one that repeats at the end does no harm.
        for (size_t j = 1; j < piece.length; j += 3) {
            size_t steps[3];
            Lanes squares[3] = {0.0, 0.0, 0.0};
            for (size_t k = 0; k < 3; ++k) steps[k] = smaller(j + k, piece.length - 1);
            for (size_t g = 0; g < groups; ++g) {
                for (size_t k = 0; k < 3; ++k) {
                    const Lanes sum = multiply_add(mean[g], -real(steps[k]), offset[g]) +
                                      sums(start + steps[k], g);
                    squares[k] = multiply_add(sum, sum, squares[k]);
                }
            }
            for (const Lanes& each : squares) {
                if (add_up(fold(each)) > top) top = add_up(fold(each));
            }
        }
        if (top > best_ * best_) best_ = __builtin_sqrt(top);
    }

    const RunningSums data_;
    Worker& worker_;
    Piece* pieces_;
    Lanes* short_spans_;
    Lanes* mean_;
    Lanes* left_;
    Lanes* right_;
    double best_ = 0;
};

}  // namespace
}  // namespace breaktest::detail
