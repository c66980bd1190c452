// Which values are outliers.
#pragma once

#include "detect/model/likelihood.hpp"

namespace breaktest::detail::engine {

enum class Pilot {
    narrow,  ///< a median of five values, which leaves every regime alone
    wide,    ///< one that runs of outliers do not move
    giant,   ///< as narrow, but only outliers that no season could explain
};

/// The fit with no changes, and for outliers the values far from a running median.
Fit with_pilot_outliers(Model& model, const Fit& fit, Pilot pilot);

/// Sets aside the values that the law of outliers explains better than the noise does, and takes
/// back the others. The fit was evaluated last. Returns whether that changed it.
bool revise_outliers(const Model& model, Fit& fit);

/// Of those that the fit has.
OutlierLaw law_of_outliers(const Fit& fit, const Observation& series);

/// Makes outliers of the values at these positions, or takes them back.
void set_aside(Fit& fit, const Observation& series, size_t start, size_t stop);
void take_back(Fit& fit, size_t start, size_t stop);

}  // namespace breaktest::detail::engine
