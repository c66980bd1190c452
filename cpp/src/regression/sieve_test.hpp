// The default test, once the regression without a break is fitted.
#pragma once

#include <optional>

#include "breaktest/series.hpp"
#include "regression/job.hpp"
#include "regression/sieve.hpp"

namespace breaktest::detail {

class SieveTest {
  public:
    /// `q` is orthonormal and row by row, and must outlive the test. The dates from `first` to
    /// `last` are searched.
    SieveTest(MatrixView q, VectorView residuals, size_t first, size_t last, bool has_intercept,
              const Execution& execution);

    std::vector<double> resample(const Resampling& resampling) const;

    Observed observed;
    size_t order = 0;
    /// At lag one, around the best date; zero if that fits exactly.
    double autocorrelation = 0;

  private:
    void observe(VectorView residuals, const Execution& execution);
    void sum_blocks();
    StreamedDesign streamed() const;

    MatrixView q_;
    size_t first_, last_;
    Sieve sieve_;
    /// A short design is factored at every date once. A long one is factored block by block as the
    /// replicates pass, so that time stays linear and no memory grows with it.
    std::optional<series::Test> factored_;
    std::vector<double> heads_, tails_;
};

}  // namespace breaktest::detail
