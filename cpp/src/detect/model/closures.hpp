// Values that the clock or the calendar sets apart. They are all season, and the fit passes over
// them.
#pragma once

#include "detect/model/observation.hpp"

namespace breaktest::detail::engine {

/// Phases that always hold the least value, as nights without trade do.
void pass_over_closures(VectorView values, const detection::Options& options, Observation& series);

/// Dates that stand out in most months or years, such as month ends and Christmas.
void pass_over_recurring_dates(VectorView values, const detection::Options& options,
                               Observation& series);

}  // namespace breaktest::detail::engine
