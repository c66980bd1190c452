// The likelihood of squared innovations with breaks in their scale, averaged over GARCH models.
#pragma once

#include <vector>

#include "breaktest/views.hpp"
#include "detect/resampler.hpp"

namespace breaktest::detail {

/// Of Student's t, heavy enough that an outlier is no change of spread, at a tenth of the power.
inline constexpr double spread_freedom = 8;
inline constexpr size_t shortest_spread = 10;

/// The squared scale of Student's t, by the EM algorithm.
double t_scale(VectorView squares);

struct Volatility {
    /// Of each GARCH model, the first being constant variance; and of their mixture.
    std::vector<double> scores;
    double score = 0;
    /// The squares over the scale of their regime.
    std::vector<double> standardised;

    size_t best() const;
    /// The variance that the best model expects of each value, from the earlier or the later ones.
    std::vector<double> expected(bool backwards) const;
};

/// `starts` are those of the regimes after the first.
Volatility with_regimes(VectorView squares, const std::vector<size_t>& starts);

/// The score of one regime, whose scale may also grow or shrink steadily.
double without_regimes(VectorView squares);

/// The gain from the best change of spread, in replicates of `null` with the shocks of `rival`.
NullSample best_spread_change(const Volatility& null, const Volatility& rival, size_t length,
                              const Question& question, Resampler& resampler);

}  // namespace breaktest::detail
