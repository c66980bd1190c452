// The statistic of Andrews (2003, section 3), at the end of the sample and in earlier windows.
#pragma once

#include <vector>

#include "breaktest/resampling.hpp"

namespace breaktest::detail {

struct EndOfSample {
    double statistic = 0;
    std::vector<double> earlier;
};

/// `q` is an orthonormal basis whose first `breaking` columns may change, and `residuals` are those
/// of the whole sample. A window times the square `whitener` has uncorrelated errors.
EndOfSample end_of_sample(MatrixView q, std::size_t breaking, VectorView residuals,
                          MatrixView whitener, const Execution& execution);

}  // namespace breaktest::detail
