#include "detect/partition.hpp"

#include <cstdint>

#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// The cost of the values so far, as a parabola in the mean of a last segment from `start`.
/// Sums are taken about the segment's first value, so that large steps lose no digits.
struct Parabola {
    double origin, squares, sum, count;
    std::uint32_t start;

    void add(double value) {
        const double change = value - origin;
        squares += change * change;
        sum += change;
        count += 1;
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
    std::uint32_t last_start() const { return leader_.start; }
    size_t size() const { return last_ - first_ + 1; }

    void add(double value, std::uint32_t t) {
        const Parabola fresh{value, least_ + penalty_, 0, 0, t};
        if (!cut_ends(fresh)) cut_everywhere(fresh);
        leader_.add(value);
        least_ = leader_.least();
        const double ceiling = least_ + penalty_;
        double bar = to_beat();
        size_t n_low = 0;
        bool overtaken = false;
        for (Piece *piece = &pieces_[first_], *end = piece + size(); piece != end; ++piece) {
            piece->add(value);
            piece->height += (value - piece->knot) * (value - piece->knot);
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
        return (piece.sum >= (lower - piece.origin) * piece.count) &
               (piece.sum <= (piece.knot - piece.origin) * piece.count) &
               piece.falls_below(ceiling);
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

}  // namespace

Steps best_steps(VectorView values, double penalty, Worker& worker) {
    const size_t n = values.size;
    size_t first = 0;
    while (first < n && std::isnan(values[first])) ++first;
    if (first == n) return {};
    std::vector<std::uint32_t> last_start(n);
    Envelope envelope(values[first], 0, penalty);
    for (size_t t = first + 1, work = 0; t < n; ++t) {
        if (!std::isnan(values[t])) envelope.add(values[t], static_cast<std::uint32_t>(t));
        last_start[t] = envelope.last_start();
        if ((work += envelope.size()) < 200'000) continue;
        work = 0;
        worker.pulse();
    }
    Steps steps;
    for (size_t t = last_start[n - 1]; t > 0; t = last_start[t - 1]) steps.starts.push_back(t);
    std::reverse(steps.starts.begin(), steps.starts.end());
    steps.squares = std::max(envelope.least() - penalty * as_real(steps.starts.size()), 0.0);
    return steps;
}

double noise_variance(VectorView values) {
    std::vector<double> moves;
    const size_t stride = values.size / 100'000 + 1;
    for (size_t t = 0, next = 1; t < values.size; t += stride) {
        if (std::isnan(values[t])) continue;
        for (next = std::max(next, t + 1); next < values.size && std::isnan(values[next]);) ++next;
        if (next < values.size) moves.push_back(std::abs(values[next] - values[t]));
    }
    // The mean square of the moves within three standard deviations, which is 0.973 of the whole.
    // The median alone is less exact, and zero where values often repeat.
    const auto move = [&](size_t i) { return moves[i]; };
    double limit = 3 * quantile_of(moves.size(), 0.5, move) / 0.6745;
    if (limit == 0) limit = 3 * quantile_of(moves.size(), 0.97, move);
    double squares = 0, count = 0;
    for (const double each : moves) {
        squares += each <= limit ? each * each : 0;
        count += each <= limit;
    }
    return squares / std::max(count, 1.0) / 2 / 0.973;
}

Steps priced_steps(VectorView values, double price, Worker& worker) {
    double n = 0, largest = 0;
    for (size_t t = 0; t < values.size; ++t) {
        n += !std::isnan(values[t]);
        largest = std::max(largest, std::abs(values[t]));
    }
    const double least = 1e-18 * largest * largest + 1e-300,
                 first = std::max(noise_variance(values), least);
    const Steps steps = best_steps(values, price * first, worker);
    // Each step has used up a level and a date.
    const double second = steps.squares / std::max(n - 1 - 2 * as_real(steps.starts.size()), 1.0);
    return std::abs(second - first) < 0.02 * first
               ? steps
               : best_steps(values, price * std::max(second, least), worker);
}

}  // namespace breaktest::detail
