// J under a block bootstrap, from the data's running sums.
//
// A replicate is a chain of pieces of consecutive periods, so two rows of sums step over a whole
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
          inside_(take<Pair>(worker, data.piece)),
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
    struct Piece {
        Step start;
        Step length;
    };

    BREAKTEST_INLINE Lanes sums(size_t t, size_t group) const {
        return Lanes::load(data_.sums + (t * data_.groups + group) * n_lanes);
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
        for (size_t i = from; i < to; i += 2) {
            const Piece a = pieces_[i];
            const Piece b = i + 1 < to ? pieces_[i + 1] : Piece{};
            for (size_t g = 0; g < groups; ++g) {
                total[g] += (sums(a.start + a.length, g) - sums(a.start, g)) +
                            (sums(b.start + b.length, g) - sums(b.start, g));
            }
            periods += a.length + b.length;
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
        Lanes squares = 0.0;
        for (size_t g = 0, groups = data_.groups; g < groups; ++g) {
            const Lanes sum = multiply_add(mean[g], periods, at[g]) + (sums(to, g) - sums(from, g));
            at[g] = sum;
            squares = multiply_add(sum, sum, squares);
        }
        const double reached = __builtin_sqrt(add_up(fold(squares)));
        if (reached > best_) best_ = reached;
        const double radius = data_.radius[piece.start] * (piece.length < data_.piece ? 2 : 1);
        if ((reached > norm ? reached : norm) + radius > best_) search(piece, at, to);
        return reached;
    }

    /// `at` holds the sums at row `end`, which is one end of the piece.
    void search(Piece piece, const Lanes* at, size_t end) {
        const size_t start = piece.start;
        Pair* const inside = inside_;
        for (size_t j = 1; j < piece.length; ++j) inside[j] = Pair{};
        const size_t stride = data_.groups * n_lanes;
        for (size_t g = 0; g < data_.groups; ++g) {
            const Lanes mean = mean_[g];
            Lanes offset = multiply_add(mean, real(end - start), at[g] - sums(end, g));
            const double* row = data_.sums + start * stride + g * n_lanes;
            for (size_t j = 1; j < piece.length; ++j) {
                offset -= mean;
                inside[j] += fold_squares(offset + Lanes::load(row += stride));
            }
        }
        double top = 0;
        for (size_t j = 1; j < piece.length; ++j) {
            if (add_up(inside[j]) > top) top = add_up(inside[j]);
        }
        if (top > best_ * best_) best_ = __builtin_sqrt(top);
    }

    const RunningSums data_;
    Worker& worker_;
    Piece* pieces_;
    Pair* inside_;
    Lanes* mean_;
    Lanes* left_;
    Lanes* right_;
    double best_ = 0;
};

}  // namespace
}  // namespace breaktest::detail
