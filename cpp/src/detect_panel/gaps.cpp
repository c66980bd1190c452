#include "detect_panel/units.hpp"

namespace breaktest::detail {
namespace {

/// Enough for the fit to settle when a third of the units are absent.
constexpr int fill_rounds = 6;
/// A loading is drawn towards 1 as by this much variation in the mean.
constexpr double loading_prior = 10;

/// Period effects of a two-way fit to the observed cells.
Path period_effects(const Standardised& units) {
    const size_t n = units.n_periods;
    Path effects(n), sums(n), counts(n);
    for (int round = 0; round < fill_rounds; ++round) {
        for (size_t i = 0; i < units.n_units; ++i) {
            const std::uint8_t* gaps = units.gaps(i);
            double level = 0, seen = 0;
            for (size_t t = 0; t < n; ++t) {
                if (!gaps[t]) level += units.row(i)[t] - effects[t], ++seen;
            }
            level /= std::max(seen, 1.0);
            for (size_t t = 0; t < n; ++t) {
                if (!gaps[t]) sums[t] += units.row(i)[t] - level, ++counts[t];
            }
        }
        for (size_t t = 0; t < n; ++t) {
            effects[t] = counts[t] > 0 ? sums[t] / counts[t] : effects[t > 0 ? t - 1 : 0];
            sums[t] = counts[t] = 0;
        }
    }
    return effects;
}

/// The unit is a level, a multiple of `common`, and a rest that fades as an AR(1) process does.
void fill_unit(double* row, const std::uint8_t* gaps, const Path& common, Path& rest) {
    const size_t n = common.size();
    double seen = 0, level = 0, centre = 0, cross = 0, squares = 0;
    for (size_t t = 0; t < n; ++t) {
        if (!gaps[t]) ++seen, level += row[t], centre += common[t];
    }
    level /= std::max(seen, 1.0), centre /= std::max(seen, 1.0);
    for (size_t t = 0; t < n; ++t) {
        if (gaps[t]) continue;
        cross += (row[t] - level) * (common[t] - centre);
        squares += std::pow(common[t] - centre, 2);
    }
    for (size_t t = 0; t < n; ++t) rest[t] = gaps[t] ? 0 : row[t] - level;
    // A unit that wanders on its own says little about its loading.
    const double own =
        (dot(rest.data(), rest.data(), n) - cross * cross / (squares + 1e-12)) / seen;
    const double prior = loading_prior * std::pow(std::max(own, 1.0), 2);
    const double loading = (cross + prior) / (squares + prior);
    for (size_t t = 0; t < n; ++t) {
        const double fit = loading * (common[t] - centre);
        if (gaps[t]) row[t] = level + fit;
        if (!gaps[t]) rest[t] -= fit;
    }
    const double variation = dot(rest.data(), rest.data(), n) + 1e-12;
    const double memory =
        std::clamp(dot(rest.data(), rest.data() + 1, n - 1) / variation + 1 / seen, 0.0, 0.99);
    for (size_t start = 0, stop = 0; start < n; start = stop + 1) {
        for (stop = start; stop < n && gaps[stop];) ++stop;
        const double left = start > 0 ? rest[start - 1] : 0, right = stop < n ? rest[stop] : 0;
        for (size_t t = start; t < stop; ++t) {
            const double a = start > 0 ? std::pow(memory, as_real(t - start + 1)) : 0;
            const double b = stop < n ? std::pow(memory, as_real(stop - t)) : 0;
            row[t] += (a * (1 - b * b) * left + b * (1 - a * a) * right) / (1 - a * a * b * b);
        }
    }
}

}  // namespace

void fill_gaps(Standardised& units, Worker& worker) {
    const size_t n = units.n_periods;
    std::vector<size_t> incomplete;
    for (size_t i = 0; i < units.n_units; ++i) {
        if (std::count(units.gaps(i), units.gaps(i) + n, 1) > 0) incomplete.push_back(i);
    }
    Path rest(n);
    for (int round = 0; round < fill_rounds && !incomplete.empty(); ++round) {
        const Path common = round == 0 ? period_effects(units) : units.mean();
        for (const size_t i : incomplete) fill_unit(units.row(i), units.gaps(i), common, rest);
        worker.pulse();
    }
    for (size_t i = 0; i < units.n_units; ++i) {
        const double level = std::accumulate(units.row(i), units.row(i) + n, 0.0) / as_real(n);
        for (size_t t = 0; t < n; ++t) units.row(i)[t] -= level;
    }
}

}  // namespace breaktest::detail
