// The default test for a break in a mean or a regression, from the data to the p-value: sup-F over
// a long-run variance, against a sieve bootstrap with random signs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/views.hpp"

namespace breaktest {
namespace regression {

struct Options : Execution {
    /// Whether to add one. A constant column of x serves as one.
    bool intercept = true;
    /// The share of the observations that is kept clear at each end.
    double trim = 0.15;
    double alpha = 0.05;
    std::size_t n_resamples = 9999;
    /// Whether the replicates may end once the p-value is clearly large.
    bool stop_early = false;
    std::uint64_t seed = 0;
};

struct Result : Decision {
    double statistic = 0;
    /// The number of observations before the best date, whether or not the test rejects.
    std::size_t index = 0;
    /// Of the errors' autoregression.
    std::size_t order = 0;
    /// Of the residuals around the best date; zero if it fits exactly.
    double autocorrelation = 0;
    /// How many dates were searched. Those that leave a side short of rank are not.
    std::size_t n_dates = 0;
    std::vector<double> replicates;
    /// Without a break, on a scale of their own.
    std::vector<double> residuals;
};

}  // namespace regression

/// `x` has a row per observation; without columns, the mean is tested. The same seed gives the same
/// numbers as in Python and R.
regression::Result regression_test(VectorView y, MatrixView x = {},
                                   const regression::Options& options = {});

}  // namespace breaktest
