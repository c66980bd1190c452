// The plain case: steps in the mean of independent noise, by penalised least squares alone.
#pragma once

#include "breaktest/detect.hpp"
#include "worker.hpp"

namespace breaktest::detail::engine {

bool is_plain_case(const detection::Options& options);

/// The exact optimum for Result::penalty. Nothing is set aside as an outlier, or merged.
detection::Result detect_plain(VectorView values, const detection::Options& options,
                               Worker& worker);

}  // namespace breaktest::detail::engine
