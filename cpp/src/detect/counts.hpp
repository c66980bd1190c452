// Counts and yes-or-no answers, whose noise is skewed and grows with their rate.
#pragma once

#include "detect/model.hpp"

namespace breaktest::detail {

/// Whether the values are all 0 or 1, or whole numbers that scatter as counts do.
Prepared::Measure measure_of(VectorView values);

/// The counts on a scale where their variance is the same at every rate, and scaled so that its
/// likelihoods compare with those of `plain`.
Prepared stabilised(VectorView values, const Prepared& plain);

/// The counts in one unit of a stabilised series, near this rate.
double counts_per_unit(const Prepared& series, double rate);

/// A normal likelihood sees a regime in any cluster of rare events. Of the steps of a fit without
/// trend or season, this keeps those that pay their price in deviance, and always one.
void keep_steps_of_rate(Model& model, Fit& fit);

}  // namespace breaktest::detail
