// detect() for callers inside the library.
#pragma once

#include "breaktest/detect.hpp"

namespace breaktest::detail {

/// For data of `n` periods.
void check_options(const detection::Options& options, std::size_t n);

/// The p-values allow for the series having been picked from `tries` of its kind.
detection::Result detect_among(VectorView y, const detection::Options& options, double tries);

}  // namespace breaktest::detail
