// Functional pruning (Maidstone, Hocking, Rigaill and Fearnhead 2017) for steps in a mean.
#pragma once

#include <cstdint>
#include <vector>

#include "detect/moments.hpp"

namespace breaktest::detail {

/// Consecutive values: how many, their mean, and their squares about it.
struct Stretch {
    double count, mean, squares;

    double cost_at(double level) const { return count * (mean - level) * (mean - level) + squares; }
};

/// The cost of the values so far, as a parabola in the mean of a last segment from `start`.
/// Sums are taken about the segment's first values, so that large steps lose no digits.
struct Parabola {
    double origin, squares, sum, count;
    std::uint32_t start;

    void add(const Stretch& values) {
        squares += values.cost_at(origin);
        sum += values.count * (values.mean - origin);
        count += values.count;
    }
    double mean() const { return origin + sum / count; }
    double least() const { return squares - sum * sum / count; }
    bool falls_below(double cost) const { return sum * sum > (squares - cost) * count; }
    /// How far from its mean it reaches `cost`.
    double reach(double cost) const {
        return std::sqrt(std::max(sum * sum - (squares - cost) * count, 0.0)) / count;
    }
};

/// A parabola that is the cheapest for the means up to `knot`, where it costs `height`.
struct Piece : Parabola {
    double knot, height;
};

/// The least cost as a function of the last mean. A piece is convex, so one whose knots both lie
/// below the cost of a new segment is kept whole. As a rule only the two outermost are cut, and
/// the others need no root or division.
class Envelope {
  public:
    Envelope(double value, std::uint32_t t, double penalty)
        : penalty_(penalty),
          leader_{value, 0, 0, 1, t},
          pieces_{Piece{leader_, endless, endless}} {}

    double least() const { return least_; }
    double penalty() const { return penalty_; }
    /// The last segment of the best partition so far.
    const Parabola& leader() const { return leader_; }
    const Piece* begin() const { return &pieces_[first_]; }
    const Piece* end() const { return begin() + size(); }
    size_t size() const { return last_ - first_ + 1; }

    /// A segment may start with these values, at `t`, but not among them.
    void add(const Stretch values, std::uint32_t t) {
        const Parabola fresh{values.mean, least_ + penalty_, 0, 0, t};
        if (!cut_ends(fresh)) cut_everywhere(fresh);
        leader_.add(values);
        least_ = leader_.least();
        const double ceiling = least_ + penalty_;
        double bar = to_beat();
        size_t n_low = 0;
        bool overtaken = false;
        for (Piece *piece = &pieces_[first_], *end = piece + size(); piece != end; ++piece) {
            piece->add(values);
            piece->height += values.cost_at(piece->knot);
            n_low += piece->height < ceiling;
            if (__builtin_expect(piece->falls_below(bar), 0)) {
                leader_ = *piece;
                least_ = leader_.least();
                bar = to_beat();
                overtaken = true;
            }
        }
        n_low_ = overtaken ? unknown : n_low;
    }

  private:
    static constexpr size_t unknown = SIZE_MAX, margin = 16;

    /// Rounding must not let the leader's own pieces overtake it.
    double to_beat() const { return least_ - 2e-15 * leader_.squares; }

    /// Whether a piece passes below `ceiling` between two knots that do not.
    bool dips(size_t i, double lower, double ceiling) const {
        const Piece& piece = pieces_[i];
        // Without branches, which would be mispredicted.
        return (unsigned{piece.sum >= (lower - piece.origin) * piece.count} &
                unsigned{piece.sum <= (piece.knot - piece.origin) * piece.count} &
                unsigned{piece.falls_below(ceiling)}) != 0;
    }

    /// Works in place, if the means that `fresh` does not take over are one interval.
    bool cut_ends(const Parabola& fresh) {
        if (n_low_ == unknown || first_ == 0 || last_ + 1 == pieces_.size()) return false;
        const double ceiling = fresh.squares;
        size_t low = first_, high = last_;
        for (double lower = -endless;
             low < high && pieces_[low].height >= ceiling && !dips(low, lower, ceiling);) {
            lower = pieces_[low++].knot;
        }
        while (high > low && pieces_[high - 1].height >= ceiling &&
               !dips(high, pieces_[high - 1].knot, ceiling)) {
            --high;
        }
        if (high - low != n_low_) return false;
        pieces_[first_ = low - 1] = {fresh, pieces_[low].mean() - pieces_[low].reach(ceiling),
                                     ceiling};
        pieces_[high].knot = pieces_[high].mean() + pieces_[high].reach(ceiling);
        pieces_[high].height = ceiling;
        pieces_[last_ = high + 1] = {fresh, endless, endless};
        return true;
    }

    void cut_everywhere(const Parabola& fresh) {
        const double ceiling = fresh.squares;
        spare_.resize(std::max(spare_.size(), 2 * size() + 1 + 2 * margin));
        size_t next = margin;
        double lower = -endless;
        bool starts_low = false;
        for (size_t i = first_; i <= last_; ++i) {
            const Piece& piece = pieces_[i];
            const bool ends_low = piece.height < ceiling;
            if (starts_low || ends_low || dips(i, lower, ceiling)) {
                if (!starts_low)
                    spare_[next++] = {fresh, piece.mean() - piece.reach(ceiling), ceiling};
                spare_[next++] =
                    ends_low ? piece : Piece{piece, piece.mean() + piece.reach(ceiling), ceiling};
            }
            lower = piece.knot;
            starts_low = ends_low;
        }
        spare_[next] = {fresh, endless, endless};
        pieces_.swap(spare_);
        first_ = margin;
        last_ = next;
    }

    double penalty_, least_ = 0;
    Parabola leader_;
    /// The pieces in use are those from `first_` to `last_`, in the order of their means.
    std::vector<Piece> pieces_, spare_;
    size_t first_ = 0, last_ = 0;
    /// How many knots lie below the cost of a new segment.
    size_t n_low_ = unknown;
};

}  // namespace breaktest::detail
