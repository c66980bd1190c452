#include "detect_panel/sparse.hpp"

namespace breaktest::detail {
namespace {

/// A replicate shuffles about this many cells, and stands for the rest as a window of a series
/// does.
constexpr size_t replicate_cells = 20'000;
/// The median of a squared CUSUM's mean over dates in white noise (Anderson and Darling 1952).
constexpr double white_median = 0.77;
/// In standard deviations of a move. Normal noise does not reach it.
constexpr double least_jump = 5;
/// With the tails of Student's t on 4 degrees of freedom, the largest jump leads the next by this
/// factor once in 40 panels.
constexpr double least_lead = 2.5;
constexpr size_t least_side = 3;

/// The unit's observed values less its multiple of the mean, with a variance of 1.
void own_part(const Standardised& units, size_t i, const Path& mean, double squares, double* rest) {
    const size_t n = units.n_periods;
    const double loading = dot(units.row(i), mean.data(), n) / squares;
    double level = 0, seen = 1e-9;
    for (size_t t = 0; t < n; ++t) {
        rest[t] = units.gaps(i)[t] ? 0 : units.row(i)[t] - loading * mean[t];
        level += rest[t], seen += !units.gaps(i)[t];
    }
    for (size_t t = 0; t < n; ++t) rest[t] -= units.gaps(i)[t] ? 0 : level / seen;
    const double deviation = std::sqrt(dot(rest, rest, n) / as_real(n)) + 1e-12;
    for (size_t t = 0; t < n; ++t) rest[t] /= deviation;
}

/// Calls visit(date, CUSUM) for a centred row. `norms` are 1 over the CUSUMs' deviations.
template <class Visit>
void each_cusum(const double* rest, const Path& norms, Visit visit) {
    double sum = 0;
    for (size_t k = 1; k + least_side <= norms.size(); ++k) {
        sum += rest[k - 1];
        if (k >= least_side) visit(k, sum * norms[k]);
    }
}

/// The largest squared CUSUM at each date, plus what the others have above the threshold.
struct Tally {
    Tally(size_t n, double bar) : threshold(bar), tops(n), sums(n) {}
    void add(size_t k, double square) {
        tops[k] = std::max(tops[k], std::min(square, threshold));
        sums[k] += std::max(square - threshold, 0.0);
    }
    double at(size_t k) const { return tops[k] + sums[k]; }
    size_t best() const {
        size_t date = 0;
        for (size_t k = 1; k < tops.size(); ++k) date = at(k) > at(date) ? k : date;
        return date;
    }
    double threshold;
    Path tops, sums;
};

}  // namespace

Sparse find_sparse(const Standardised& units, const Path& mean, const std::vector<bool>& is_used,
                   double share, Resampler& resampler) {
    const size_t n = units.n_periods, m = units.n_units;
    const size_t n_sampled = std::min(std::max<size_t>(replicate_cells / n, 9), m);
    const double squares = dot(mean.data(), mean.data(), n) + 1e-12;
    Path norms(n), rest(n), sample(n_sampled * n), usual(n_sampled);
    for (size_t k = 1; k < n; ++k) norms[k] = std::sqrt(as_real(n) / as_real(k * (n - k)));
    for (size_t j = 0; j < n_sampled; ++j) {
        own_part(units, j * m / n_sampled, mean, squares, &sample[j * n]);
        each_cusum(&sample[j * n], norms,
                   [&](size_t, double z) { usual[j] += z * z / as_real(n); });
    }
    // Serial correlation inflates every unit's CUSUM, and the typical unit shows by how much.
    const double inflation = std::max(median_of(usual) / white_median, 1.0);
    Tally tally(n, 2 * std::log(as_real(m)) + 2);
    for (size_t i = 0; i < m; ++i) {
        if (is_used[i]) continue;
        own_part(units, i, mean, squares, rest.data());
        each_cusum(rest.data(), norms,
                   [&](size_t k, double z) { tally.add(k, z * z / inflation); });
    }
    const size_t date = tally.best();
    Sparse sparse{Path(m), 1};
    if (tally.sums[date] < 4) return sparse;
    if (resampler.is_off()) {
        sparse.pvalue = tally.sums[date] > 2 * std::log(as_real(n)) + 6 ? 0 : 1;
    } else {
        const Question question{tally.at(date), as_real(m) / as_real(n_sampled), share};
        const auto shuffle = [&](const Task& task, Worker& worker) {
            Path row(n);
            for (size_t b = 0; b < task.count; ++b) {
                Stream stream(task, b);
                Tally drawn(n, tally.threshold);
                for (size_t j = 0; j < n_sampled; ++j) {
                    for (size_t t = 0; t < n; ++t) {
                        const size_t place = stream.below(t + 1);
                        row[t] = row[place];
                        row[place] = sample[j * n + t];
                    }
                    each_cusum(row.data(), norms, [&](size_t k, double z) { drawn.add(k, z * z); });
                }
                task.out[b] = drawn.at(drawn.best());
                worker.pulse();
            }
        };
        sparse.pvalue =
            resampler.run(question, 20 * as_real(sample.size()), shuffle).pvalue(question);
    }
    for (size_t i = 0; i < m; ++i) {
        own_part(units, i, mean, squares, rest.data());
        const double z = std::accumulate(rest.data(), &rest[date], 0.0) * norms[date];
        if (!is_used[i] && z * z / inflation > tally.threshold + 4) sparse.weights[i] = -z;
    }
    return sparse;
}

Sharpest sharpest_unit(const Standardised& units, const Path& mean,
                       const std::vector<bool>& is_used) {
    const size_t n = units.n_periods;
    const double squares = dot(mean.data(), mean.data(), n) + 1e-12;
    Path rest(n), moves(n - 1);
    size_t sharpest = units.n_units;
    double best = 0, second = 0;
    for (size_t i = 0; i < units.n_units; ++i) {
        if (is_used[i]) continue;
        const double loading = dot(units.row(i), mean.data(), n) / squares;
        for (size_t t = 0; t < n; ++t) rest[t] = units.row(i)[t] - loading * mean[t];
        double jump = 0;
        for (size_t k = 2; k + 2 <= n; ++k) {
            const auto [low, high] = std::minmax(rest[k - 2], rest[k - 1]);
            const auto [next_low, next_high] = std::minmax(rest[k], rest[k + 1]);
            jump = std::max({jump, next_low - high, low - next_high});
        }
        for (size_t t = 1; t < n; ++t) moves[t - 1] = std::abs(rest[t] - rest[t - 1]);
        jump /= median_of(moves) / 0.6745 + 1e-9;
        second = std::max(second, std::min(jump, best));
        if (jump > best) best = jump, sharpest = i;
    }
    return {best > least_jump ? sharpest : units.n_units, best > least_lead * second};
}

}  // namespace breaktest::detail
