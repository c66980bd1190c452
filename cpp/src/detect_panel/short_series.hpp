// Breaks in a short series that is an average of units. Ten values alone could not tell a step from
// a cycle, but the units' scatter shows how much of the series is noise.
#pragma once

#include "detect_panel/units.hpp"

namespace breaktest::detail {

struct ShortSeries {
    /// In standard deviations of the noise, which is known to `freedom` degrees of freedom.
    Path values;
    double freedom = 1;
    Path times;
    /// Beside a level, these have free coefficients.
    std::vector<Path> regressors;
};

/// Fills in the p-value, the breaks and candidates without their sizes, the outliers and the
/// background.
detection::Result detect_short(ShortSeries series, const detection::Options& options);

}  // namespace breaktest::detail
