// Limit laws that have no closed form.
#pragma once

#include <cstddef>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/views.hpp"

namespace breaktest::limits {

/// P(sup |B(t)|^2 / (t (1 - t)) > x) over from <= t <= to, for a Brownian bridge B with
/// `dimension` components: the limit of sup-F (Andrews 1993).
double sup_f_pvalue(double x, std::size_t dimension, double from, double to);

enum class Functional {
    largest_norm,      ///< max of weight * |X| + offset
    largest_value,     ///< max of weight * X + offset, for one component
    log_mean_exp,      ///< log of the sum of weight * exp(|X|^2 / 2)
    largest_increment  ///< max of weight * |X[j] - X[j - lag]| + offset, for one component
};

/// Independent components X[j] = carry[j] X[j - 1] + spread[j] Z[j], from zero, and a summary.
struct GaussianPath {
    Functional functional = Functional::largest_norm;
    std::size_t dimension = 1;
    std::size_t lag = 0;
    VectorView carry;
    VectorView spread;
    VectorView weight;
    VectorView offset;
};

/// A row of explicit draws holds the normal values Z, component by component within each step.
std::vector<double> simulate(const GaussianPath& path, const Resampling& resampling);

/// The largest of weights[k - 1] times the fall in the squares of independent normal vectors that
/// k breaks in their mean can bring: the limits of Bai and Perron (1998, section 4), on a grid.
struct PartitionedNoise {
    std::size_t dimension = 1;
    std::size_t steps = 0;
    /// The fewest steps in a segment.
    std::size_t min_length = 1;
    /// Breaks fall on its multiples, as must `steps` and `min_length`.
    std::size_t stride = 1;
    VectorView weights;
};

std::vector<double> simulate(const PartitionedNoise& noise, const Resampling& resampling);

}  // namespace breaktest::limits
