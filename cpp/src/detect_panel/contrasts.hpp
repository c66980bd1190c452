// Shifts that cancel in the mean show in a contrast of some units against others.
#pragma once

#include "detect_panel/units.hpp"

namespace breaktest::detail {

struct Contrasts {
    /// The leading principal components of the units less their mean, with weights of length 1.
    std::vector<Path> paths;
    /// The variance of one unit's noise once those are removed, and its degrees of freedom.
    double noise = 0, freedom = 0;
};

/// Only components that stand above the noise (Marchenko and Pastur 1967) are kept.
Contrasts find_contrasts(const Standardised& units, const Path& mean, Worker& worker);

/// The path less its multiple of the mean. A slow cycle resembles a step, so the multiple is fitted
/// together with the best step.
Path without_mean(Path path, const Path& mean);

}  // namespace breaktest::detail
