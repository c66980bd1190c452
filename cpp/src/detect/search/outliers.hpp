// Which values are outliers.
#pragma once

#include "detect/model/likelihood.hpp"

namespace breaktest::detail::engine {

/// The fit with no changes, and for outliers the values far from a running median. `giant` keeps
/// only those that no season could explain.
Fit with_pilot_outliers(Model& model, const Fit& fit, bool giant);

/// Sets aside the values that the law of outliers explains better than the noise does, and takes
/// back the others. The fit was evaluated last. Returns whether that changed it.
bool revise_outliers(const Model& model, Fit& fit);

/// Of those that the fit has.
OutlierLaw law_of_outliers(const Fit& fit, const Observation& series);

/// Makes outliers of the values at these positions, or takes them back.
void set_aside(Fit& fit, const Observation& series, size_t start, size_t stop);
void take_back(Fit& fit, size_t start, size_t stop);

}  // namespace breaktest::detail::engine
