// A tested fit in the caller's units.
#pragma once

#include "detect/significance.hpp"
#include "detect/spread.hpp"

namespace breaktest::detail {

detection::Result describe(Analysis& analysis, Tested tested, const Spread& spread,
                           VectorView values);

}  // namespace breaktest::detail
