// The steps in a mean that minimise the squares plus a penalty for each.
#pragma once

#include <vector>

#include "breaktest/views.hpp"
#include "worker.hpp"

namespace breaktest::detail {

struct Steps {
    /// The position of the first value after each step.
    std::vector<size_t> starts;
    double squares = 0;
};

/// Exact, in near-linear time however few the steps. NaN is a gap.
Steps best_steps(VectorView values, double penalty, Worker& worker);

/// The variance of independent noise, from the differences, which few steps disturb.
double noise_variance(VectorView values);

/// With a penalty of so many variances, the variance being estimated again from a first fit.
Steps penalised_steps(VectorView values, double variances, Worker& worker);

}  // namespace breaktest::detail
