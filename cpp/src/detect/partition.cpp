#include "detect/partition.hpp"

#include <cstdint>

#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// The means up to `upper` for which a last segment from `start` is the cheapest.
struct Piece {
    double upper, mean, cost, count;
    std::uint32_t start;
};

}  // namespace

Steps best_steps(VectorView values, double penalty, Worker& worker) {
    const size_t n = values.size;
    std::vector<std::uint32_t> last_start(n);
    std::vector<Piece> pieces{{endless, 0, 0, 0, 0}}, next;
    double least = 0;
    for (size_t t = 0; t < n; ++t) {
        const double value = values[t];
        if (std::isnan(value)) {
            last_start[t] = t > 0 ? last_start[t - 1] : 0;
            continue;
        }
        if (pieces.front().count > 0) {
            // A new segment costs the same at any mean, and takes over wherever it is cheaper.
            const Piece fresh{0, 0, least + penalty, 0, static_cast<std::uint32_t>(t)};
            double lower = -endless, covered = -endless;
            next.clear();
            for (const Piece& piece : pieces) {
                const double reach =
                    std::sqrt(std::max(fresh.cost - piece.cost, 0.0) / piece.count);
                const double low = std::max(lower, piece.mean - reach);
                const double high = std::min(lower = piece.upper, piece.mean + reach);
                if (piece.cost >= fresh.cost || low > high) continue;
                if (low > covered) next.emplace_back(fresh).upper = low;
                next.emplace_back(piece).upper = covered = high;
            }
            next.emplace_back(fresh).upper = endless;
            pieces.swap(next);
        }
        least = endless;
        for (Piece& piece : pieces) {
            const double change = value - piece.mean, share = 1 / ++piece.count;
            piece.mean += change * share;
            piece.cost += change * change * (1 - share);
            if (piece.cost >= least) continue;
            least = piece.cost;
            last_start[t] = piece.start;
        }
        if (t % 16384 == 16383) worker.pulse();
    }
    Steps steps;
    for (size_t t = last_start[n - 1]; t > 0; t = last_start[t - 1]) steps.starts.push_back(t);
    std::reverse(steps.starts.begin(), steps.starts.end());
    steps.squares = std::max(least - penalty * as_real(steps.starts.size()), 0.0);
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
