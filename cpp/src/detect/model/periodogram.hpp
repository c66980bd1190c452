// Proposes a season's period from the data alone. Whether it is there is decided by its fit.
#pragma once

#include <vector>

namespace breaktest::detail::engine {

/// A period that stands out in the periodogram and fits three times or more, or else zero.
double propose_period(const std::vector<double>& values);

/// Whether it is whole, or a year in some unit of the calendar.
bool is_round_period(double period);

/// Sharpens a fractional period on a series longer than Budget::sample.
double refine_period(double period, const std::vector<double>& values);

}  // namespace breaktest::detail::engine
