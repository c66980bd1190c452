// Whole-period seasons, with a pattern of its own in each unit.
#include "detect_panel/units.hpp"

namespace breaktest::detail {
namespace {

/// Without labels, periods up to this are tried. Longer ones are left to the series of the mean.
constexpr size_t longest_unlabelled = 24;
constexpr size_t most_sampled_cells = 50'000;

struct Variation {
    double between = 0, within = 0;
};

/// Adds the analysis of variance by phase of a row, less `memory` times its previous value.
void add_variation(const double* row, const std::vector<size_t>& phases, double memory, Path& sums,
                   Path& counts, Variation& variation) {
    std::fill(sums.begin(), sums.end(), 0.0);
    std::fill(counts.begin(), counts.end(), 0.0);
    double squares = 0, total = 0, by_phase = 0;
    for (size_t t = 1; t < phases.size(); ++t) {
        const double value = row[t] - memory * row[t - 1];
        sums[phases[t]] += value;
        counts[phases[t]] += 1;
        squares += value * value;
        total += value;
    }
    for (size_t p = 0; p < sums.size(); ++p)
        by_phase += sums[p] * sums[p] / std::max(counts[p], 1.0);
    variation.between += by_phase - total * total / as_real(phases.size() - 1);
    variation.within += squares - by_phase;
}

/// The rows' pooled autocorrelation, with Marriott and Pope's (1954) correction.
double memory_of(const std::vector<Path>& rows) {
    double cross = 0, squares = 1e-12;
    for (const Path& row : rows) {
        cross += dot(row.data(), row.data() + 1, row.size() - 1);
        squares += dot(row.data(), row.data(), row.size());
    }
    const double raw = cross / squares;
    return std::clamp(raw + (1 + 3 * raw) / as_real(rows[0].size()), -0.6, 1.0);
}

/// The F ratio of the phases as a normal deviate (Paulson 1942), as if from `worth` rows.
double season_deviate(const std::vector<Path>& rows, const std::vector<size_t>& phases,
                      size_t period, double worth) {
    Path sums(period), counts(period);
    // A season upsets the estimate of the memory, and beside a step it shows best in the moves.
    double ratio = 0;
    for (const double memory : {memory_of(rows), 1.0}) {
        Variation variation;
        for (const Path& row : rows)
            add_variation(row.data(), phases, memory, sums, counts, variation);
        ratio = std::max(ratio, variation.between / (variation.within + 1e-12));
    }
    const double above = as_real(period - 1), below = as_real(phases.size() - 1 - period);
    const double root = std::cbrt(ratio * below / above);
    const double a = 2 / (9 * above * worth), b = 2 / (9 * below * worth);
    return ((1 - b) * root - (1 - a)) / std::sqrt(a + b * root * root);
}

}  // namespace

size_t find_unit_season(const Standardised& units, const detection::Options& options) {
    const size_t n = units.n_periods;
    const bool is_given = options.seasons == detection::Seasons::given;
    std::vector<size_t> periods;
    for (const double period : options.periods) {
        if (period == std::floor(period) && 2 * period <= as_real(n) && period + 2 <= as_real(n))
            periods.push_back(static_cast<size_t>(period));
    }
    if (is_given) return periods.empty() ? 0 : *std::max_element(periods.begin(), periods.end());
    const bool is_labelled = !options.periods.empty();
    for (size_t p = 2; !is_labelled && p <= std::min(n / 3, longest_unlabelled); ++p)
        periods.push_back(p);

    const std::vector<Path> mean{units.mean()};
    std::vector<Path> rests(std::clamp<size_t>(most_sampled_cells / n, 2, units.n_units), mean[0]);
    for (size_t j = 0; j < rests.size(); ++j) {
        const double* row = units.row(j * units.n_units / rests.size());
        for (size_t t = 0; t < n; ++t) rests[j][t] = row[t] - rests[j][t];
    }
    // The bar is lower for a period that the labels name. Units move together more than their mean
    // shows, so many count as few.
    double best = is_labelled ? 2.5 : periods.size() > 6 ? 4 : 3.3;
    const double worth = std::min(std::sqrt(as_real(rests.size() - 1)), 4.0);
    size_t chosen = 0;
    std::vector<size_t> phases(n);
    for (const size_t period : periods) {
        for (size_t t = 0; t < n; ++t) phases[t] = units.phase(t, period);
        const double deviate = std::max(season_deviate(mean, phases, period, 1),
                                        season_deviate(rests, phases, period, worth));
        if (deviate > best) best = deviate, chosen = period;
    }
    return chosen;
}

/// The pattern comes from the distances to a running mean over one period, which a trend leaves be.
void remove_unit_seasons(Standardised& units) {
    const size_t n = units.n_periods, period = units.season;
    Path pattern(period), counts(period), running(n + 1);
    std::vector<size_t> phases(n);
    for (size_t t = 0; t < n; ++t) counts[phases[t] = units.phase(t, period)] += 1;
    for (size_t i = 0; i < units.n_units; ++i) {
        double* row = units.row(i);
        std::partial_sum(row, row + n, running.begin() + 1);
        const auto window = [&](size_t start) {
            return (running[start + period] - running[start]) / as_real(period);
        };
        const double slope = (window(n - period) - window(0)) / as_real(n - period);
        std::fill(pattern.begin(), pattern.end(), 0.0);
        for (size_t t = 0; t < n; ++t) {
            const size_t start = std::min(t - std::min(t, period / 2), n - period);
            const double offset = as_real(t - start) - as_real(period - 1) / 2;
            pattern[phases[t]] += (row[t] - window(start) - slope * offset) / counts[phases[t]];
        }
        double centre = 0;
        for (size_t t = 0; t < n; ++t) centre += pattern[phases[t]] / as_real(n);
        for (size_t t = 0; t < n; ++t) row[t] -= pattern[phases[t]] - centre;
    }
}

}  // namespace breaktest::detail
