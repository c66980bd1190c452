#include "detect/search/partition.hpp"

#include <cstdint>
#include <cstring>

#include "detect/moments.hpp"
#include "detect/search/envelope.hpp"

namespace breaktest::detail {
namespace {

/// Observed values that are taken together. If the leader provably leads throughout them, a segment
/// can only ever start at a corner of the convex hull of their cumulative sums, since for any two
/// levels its cost is linear in (position, sum). That leaves about one start in ten.
class Block {
  public:
    /// Reads from `t` on, and returns the position after the last value read.
    size_t read(VectorView values, size_t t) {
        size_t size = 0;
        for (; t < values.size && size < capacity; ++t) {
            values_[size] = values[t];
            places_[size] = static_cast<std::uint32_t>(t);
            size += !std::isnan(values[t]);
        }
        size_ = size;
        return t;
    }

    /// Also notes where the best last segment starts, at each value.
    void add_to(Envelope& envelope, std::uint32_t* last_start) {
        if (size_ == capacity && keeps_leader(envelope)) {
            for (const std::uint32_t t : places_) last_start[t] = envelope.leader().start;
            add_corners(envelope);
            return;
        }
        for (size_t i = 0; i < size_; ++i) {
            envelope.add({1, values_[i], 0}, places_[i]);
            last_start[places_[i]] = envelope.leader().start;
        }
    }

  private:
    /// One bit of a word for each value.
    static constexpr size_t capacity = 64;

    bool keeps_leader(const Envelope& envelope) {
        level_ = envelope.leader().mean();
        double sum = 0, squares = 0, low = 0, high = 0;
        for (size_t i = 0; i < capacity; ++i) {
            const double change = values_[i] - level_;
            sums_[i + 1] = sum += change;
            squares_[i + 1] = squares += change * change;
            low = std::min(low, sum);
            high = std::max(high, sum);
        }
        // The most that the leader saves by moving its mean. Below a quarter of the penalty, only
        // the side of each hull that bends away from the leader's mean can matter.
        const double saving = std::max(low * low, high * high) / envelope.leader().count;
        if (4 * saving >= envelope.penalty()) return false;
        for (const Piece& rival : envelope) {
            if (rival.start != envelope.leader().start && overtakes(rival, envelope, low, high))
                return false;
        }
        return !has_run_above(envelope.penalty() - saving, high - low);
    }

    /// `low` and `high` bound the sums, which clears most rivals at once.
    bool overtakes(const Parabola& rival, const Envelope& envelope, double low, double high) const {
        const double sum = rival.count * (rival.mean() - level_);
        const double behind = rival.least() - envelope.least() + sum * sum / rival.count;
        const double farthest = std::max(sum + high, -sum - low);
        double count = rival.count, leader_count = envelope.leader().count;
        for (size_t i = 1; i <= capacity && farthest * farthest > behind * count; ++i) {
            count += 1;
            leader_count += 1;
            const double total = sum + sums_[i];
            if (total * total * leader_count >
                (behind * leader_count + sums_[i] * sums_[i]) * count)
                return true;
        }
        return false;
    }

    /// Whether some run of values saves more than `limit` by taking its own mean.
    bool has_run_above(double limit, double range) const {
        for (size_t length = 1; length <= capacity; ++length) {
            const double most = limit * as_real(length);
            if (range * range <= most) break;
            // Gathering sign bits, with no early exit, lets the compiler use vectors.
            std::uint64_t signs = 0;
            for (size_t i = length; i <= capacity; ++i) {
                const double sum = sums_[i] - sums_[i - length], room = most - sum * sum;
                std::uint64_t bits;
                std::memcpy(&bits, &room, sizeof bits);
                signs |= bits;
            }
            if (signs >> 63) return true;
        }
        return false;
    }

    /// The corners of the lower hull of `sign` times the sums, from its lowest point on.
    std::uint64_t corners(double sign) const {
        size_t records[capacity], n_records = 0, n_corners = 0;
        double lowest = endless;
        for (size_t i = capacity; i-- > 0;) {
            records[n_records] = i;
            n_records += sign * sums_[i] < lowest;
            lowest = std::min(lowest, sign * sums_[i]);
        }
        for (size_t r = 0; r < n_records; ++r) {
            const size_t left = records[r];
            for (; n_corners >= 2; --n_corners) {
                const size_t middle = records[n_corners - 1], right = records[n_corners - 2];
                if (sign * (sums_[middle] - sums_[left]) * as_real(right - left) <
                    sign * (sums_[right] - sums_[left]) * as_real(middle - left))
                    break;
            }
            records[n_corners++] = left;
        }
        std::uint64_t bits = 0;
        for (size_t r = 0; r < n_corners; ++r) bits |= std::uint64_t{1} << records[r];
        return bits;
    }

    void add_corners(Envelope& envelope) const {
        std::uint64_t stops = (corners(1) | corners(-1)) & ~std::uint64_t{1};
        for (size_t start = 0; start < capacity; stops &= stops - 1) {
            const size_t stop = stops ? static_cast<size_t>(__builtin_ctzll(stops)) : capacity;
            const double count = as_real(stop - start), sum = sums_[stop] - sums_[start];
            const double mean = sum / count;
            envelope.add({count, level_ + mean, squares_[stop] - squares_[start] - sum * mean},
                         places_[start]);
            start = stop;
        }
    }

    size_t size_ = 0;
    double values_[capacity];
    std::uint32_t places_[capacity];
    /// The leader's mean, and the cumulative sums and squares about it.
    double level_ = 0, sums_[capacity + 1] = {}, squares_[capacity + 1] = {};
};

}  // namespace

Steps best_steps(VectorView values, double penalty, Worker& worker) {
    const size_t n = values.size;
    size_t first = 0;
    while (first < n && std::isnan(values[first])) ++first;
    if (first == n) return {};
    std::vector<std::uint32_t> last_start(n);
    Envelope envelope(values[first], 0, penalty);
    Block block;
    for (size_t t = first + 1, work = 0; t < n;) {
        t = block.read(values, t);
        block.add_to(envelope, last_start.data());
        work += envelope.size();
        if (work < 4000) continue;
        work = 0;
        worker.pulse();
    }
    Steps steps;
    for (size_t t = envelope.leader().start; t > 0; t = last_start[t]) {
        steps.starts.push_back(t);
        for (--t; std::isnan(values[t]);) --t;
    }
    std::reverse(steps.starts.begin(), steps.starts.end());
    steps.squares = std::max(envelope.least() - penalty * as_real(steps.starts.size()), 0.0);
    return steps;
}

double noise_variance(VectorView values) {
    const size_t stride = values.size / 100'000 + 1;
    std::vector<double> moves(values.size / stride + 1);
    size_t n_moves = 0;
    for (size_t t = 0, next = 1; t < values.size; t += stride) {
        if (std::isnan(values[t])) continue;
        for (next = std::max(next, t + 1); next < values.size && std::isnan(values[next]);) ++next;
        if (next < values.size) moves[n_moves++] = std::abs(values[next] - values[t]);
    }
    moves.resize(n_moves);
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

Steps penalised_steps(VectorView values, double variances, Worker& worker) {
    double n = 0, largest = 0;
    for (size_t t = 0; t < values.size; ++t) {
        n += !std::isnan(values[t]);
        largest = std::max(largest, std::abs(values[t]));
    }
    const double least = 1e-18 * largest * largest + 1e-300,
                 first = std::max(noise_variance(values), least);
    const Steps steps = best_steps(values, variances * first, worker);
    // Each step has used up a level and a date.
    const double second = steps.squares / std::max(n - 1 - 2 * as_real(steps.starts.size()), 1.0);
    return std::abs(second - first) < 0.02 * first
               ? steps
               : best_steps(values, variances * std::max(second, least), worker);
}

}  // namespace breaktest::detail
