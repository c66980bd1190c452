// A series made ready for the filter: what its values are, on a unit scale, with its gaps marked.
#pragma once

#include <vector>

#include "breaktest/detect.hpp"
#include "detect/model/job.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail::engine {

struct Observation {
    enum Law { amounts, counts, yes_or_no };

    /// A discrete value is `origin` plus a whole number of `quantum`s, in the caller's units.
    Law law = amounts;
    double origin = 0, quantum = 0;
    /// (value - centre) / unit, of the logarithms if `logs`; zero where absent.
    std::vector<double> y;
    double centre = 0, unit = 1;
    bool logs = false;
    std::vector<Status> status;
    VectorView times;
    std::vector<double> spacing;
    /// The relative variance at each position; empty if it is the same everywhere.
    std::vector<float> scale;

    /// The values that are not absent, and those among them that are stuck.
    size_t n_seen = 0, n_stuck = 0;
    /// Passed over as season: regular closures, and dates that stand out in every month or year.
    size_t n_closed = 0, n_recurring = 0;
    std::vector<double> closure_periods;
    /// Absent because they have no logarithm.
    std::vector<size_t> nonpositive;

    /// In the units of `y`. A fit that leaves less variance than the arithmetic's, or than that of
    /// rounding to the quantum, is exact.
    double least_variance = 0, rounding_variance = 0;
    /// The median of the moves that are not zero.
    double usual_move = 1;
    /// Whether values often repeat. Rare values are then ordinary up to a size.
    bool tied = false;
    /// Whether it moves so seldom that the moves have no usual size, and no law.
    bool is_still = false;
    double least_outlier = 0, least_change = 0;

    size_t size() const { return y.size(); }
    bool is_discrete() const { return law != amounts && !logs && !is_still; }
    /// The discrete value, or its mean, that a value of `y` stands for.
    double count_of(double value) const { return (centre + unit * value - origin) / quantum; }
    double time(size_t t) const { return times.size ? times[t] - times[0] : as_real(t); }
    double span() const { return time(size() - 1) + 1; }
    double scale_at(size_t t) const { return scale.empty() ? 1 : scale[t]; }
};

/// Only the scale and the gaps, as the plain case needs.
Observation observe_plainly(VectorView values, const detection::Options& options);
Observation observe(VectorView values, const detection::Options& options);

/// Scaled by the geometric mean, so that its likelihoods compare with those of `plain`.
Observation in_logs(VectorView values, const Observation& plain);

/// Roughly the log Bayes factor for logarithms, from the Laplace likelihood of the moves. It is
/// minus infinity if they cannot be taken.
double lead_of_logs(VectorView values, const Observation& plain);

}  // namespace breaktest::detail::engine
