// A series made ready for the filter: on a unit scale, with its gaps and closures marked.
#pragma once

#include <vector>

#include "breaktest/detect.hpp"
#include "detect/job.hpp"

namespace breaktest::detail {

/// From this many values on, one group of backgrounds runs over the whole series, and the search
/// takes fewer turns. Up to here the full family costs under a fifth of a second.
inline constexpr size_t long_series = 6000;

struct Prepared {
    enum Measure { amounts, counts, yes_or_no };

    /// As given. A window of a series has none, and is of amounts.
    VectorView values;
    Measure measure = amounts;
    /// Above zero if `y` holds stabilised counts: their variance beyond the rate, over its square.
    double excess = 0;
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
    bool is_long() const { return n_seen > long_series; }
    double time(size_t t) const {
        return times.size ? times[t] - times[0] : static_cast<double>(t);
    }
    double span() const { return time(size() - 1) + 1; }
};

Prepared prepare(VectorView values, const detection::Options& options);

/// About `length` observed values from the middle, with `values` in place of the series' own.
Prepared middle_window(const Prepared& series, const std::vector<double>& values, size_t length);

/// Centres `y`, which holds transformed values, and divides it by `scale`.
void rescale(Prepared& series, double scale);

bool may_take_logs(VectorView values, const Prepared& plain);

/// Whether logarithms even out the moves, by their Laplace likelihood. A long series needs no more.
bool moves_in_proportion(VectorView values);

/// Scaled by the geometric mean, so that its likelihoods compare with those of `plain`.
Prepared in_logs(VectorView values, const Prepared& plain);

}  // namespace breaktest::detail
