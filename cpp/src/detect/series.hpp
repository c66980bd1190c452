// A series made ready for the filter: on a unit scale, with its gaps and closures marked.
#pragma once

#include <vector>

#include "breaktest/detect.hpp"
#include "detect/job.hpp"

namespace breaktest::detail {

struct Prepared {
    /// (value - centre) / scale, of the logarithms if `logs`; zero where absent.
    std::vector<double> y;
    std::vector<Mark> blank;  // absent or unmarked
    VectorView times;
    std::vector<double> spacing;
    std::vector<float> variance;
    size_t n_seen = 0, n_closed = 0;
    double centre = 0, scale = 1;
    bool logs = false;
    /// The variance of rounding. A fit that leaves less is exact.
    double least_variance = 0;
    /// Whether values often repeat, as counts do. Rare values are then ordinary up to a size.
    bool tied = false;
    double least_outlier = 0;
    std::vector<double> closure_periods;

    size_t size() const { return y.size(); }
    double time(size_t t) const {
        return times.size ? times[t] - times[0] : static_cast<double>(t);
    }
    double span() const { return time(size() - 1) + 1; }
};

Prepared prepare(VectorView values, const detection::Options& options);

bool may_take_logs(VectorView values, const Prepared& plain);

/// Scaled by the geometric mean, so that its likelihoods compare with those of `plain`.
Prepared in_logs(VectorView values, const Prepared& plain);

}  // namespace breaktest::detail
