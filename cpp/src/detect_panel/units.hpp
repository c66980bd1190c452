// A panel made comparable across units: without gaps, seasons or outliers, and on one scale.
#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "breaktest/detect_panel.hpp"
#include "detect/moments.hpp"
#include "worker.hpp"

namespace breaktest::detail {

using Path = std::vector<double>;

struct Standardised {
    size_t n_units = 0, n_periods = 0;
    /// A row per unit, with a mean of zero and noise near 1. Gaps hold predictions.
    std::vector<double> values;
    std::vector<std::uint8_t> is_gap;
    std::vector<double> scales;
    Path times;
    /// The whole period of the season that was removed from each unit, or zero.
    size_t season = 0;
    bool logs = false;
    std::vector<size_t> outliers;

    double* row(size_t i) { return values.data() + i * n_periods; }
    const double* row(size_t i) const { return values.data() + i * n_periods; }
    const std::uint8_t* gaps(size_t i) const { return is_gap.data() + i * n_periods; }
    size_t phase(size_t t, size_t period) const {
        return static_cast<size_t>(std::llround(times[t])) % period;
    }
    Path mean() const;
};

Standardised standardise_units(MatrixView panel, const detection::Options& options, Worker& worker);

/// Predicts each gap from the mean of the others and from the unit's own nearest values, so that a
/// unit that enters or leaves makes no step in the mean.
void fill_gaps(Standardised& units, Worker& worker);

/// The period of a season in the units, or zero.
size_t find_unit_season(const Standardised& units, const detection::Options& options);
void remove_unit_seasons(Standardised& units);

inline double dot(const double* a, const double* b, size_t n) {
    return std::inner_product(a, a + n, b, 0.0);
}

}  // namespace breaktest::detail
