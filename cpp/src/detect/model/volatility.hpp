// The likelihood of squared innovations with regimes in their scale, averaged over GARCH models.
#pragma once

#include <vector>

#include "detect/model/job.hpp"

namespace breaktest::detail::engine {

/// The squared scale of Student's t, from the squares between two positions.
double t_scale(const std::vector<float>& squares, size_t start, size_t stop);

struct Volatility {
    /// `edges` are those of the regimes, the two ends included. Only the squares between count.
    Volatility(const std::vector<float>& squares, const std::vector<size_t>& edges);

    /// The variance that the best model expects of each value, from the earlier or the later ones.
    std::vector<float> expected(bool backwards) const;

    /// The squares over the scale of their regime.
    std::vector<float> standardised;
    /// With its prior, of each GARCH model, the first being constant variance; and of them all.
    double log_weights[n_lanes] = {}, log_marginal = 0;
};

/// The log likelihood of one regime, whose scale may also grow or shrink steadily.
double log_marginal_without_regimes(const std::vector<float>& squares, size_t start, size_t stop);

}  // namespace breaktest::detail::engine
