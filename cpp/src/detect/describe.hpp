// From the fits to the answer, in the caller's units.
#pragma once

#include "detect/search/analysis.hpp"
#include "detect/test/null_model.hpp"

namespace breaktest::detail::engine {

/// The series was picked from `tries` of its kind.
detection::Result describe(Analysis& analysis, VectorView values, double tries);

/// The one place that gives a verdict. It needs the breaks, the chances and the last outliers.
void decide(detection::Result& result);

}  // namespace breaktest::detail::engine
