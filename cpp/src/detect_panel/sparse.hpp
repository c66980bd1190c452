// Shifts in a few units, which neither the mean nor a contrast shows.
#pragma once

#include "detect/test/resampler.hpp"
#include "detect_panel/units.hpp"

namespace breaktest::detail {

struct Sparse {
    /// For each unit, its part in the strongest shift of a few; all zero if none stands out.
    std::vector<double> weights;
    /// That so few units should stand out so far by chance.
    double pvalue = 1;
};

/// Sums the squared CUSUMs above a threshold at each date (Enikeeva and Harchaoui 2019), and tests
/// the largest sum by shuffling the periods within units.
Sparse find_sparse(const Standardised& units, const Path& mean, const std::vector<bool>& is_used,
                   double share, Resampler& resampler);

struct Sharpest {
    /// The number of units if no jump stands out.
    size_t unit;
    /// Whether its jump is beyond what the tail of all the other units' jumps could give.
    bool is_alone;
};

/// The unit with the sharpest lasting jump, which shows even in drift.
Sharpest sharpest_unit(const Standardised& units, const Path& mean,
                       const std::vector<bool>& is_used);

}  // namespace breaktest::detail
