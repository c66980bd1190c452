// Changes as people tell them: one event for each date, and the lesser ones marked.
#pragma once

#include <vector>

#include "breaktest/detect.hpp"

namespace breaktest::detail::engine {

/// Changes of different kinds at one date become one break, in order of date.
std::vector<detection::Break> merge_events(std::vector<detection::Break> breaks);

/// The series has n positions, and a mean spacing of about 1. `own_squares` are those of its trend
/// and drift. Returns how many breaks it marked.
std::size_t mark_minor(std::vector<detection::Break>& breaks, std::size_t n, double own_squares);

}  // namespace breaktest::detail::engine
