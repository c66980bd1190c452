// Replicates that end once the p-value is clearly large (Besag and Clifford 1991).
#pragma once

#include "breaktest/resampling.hpp"

namespace breaktest::detail {

/// Replicates at least as extreme as the statistic that end a run: a relative error of about 20%.
inline constexpr std::size_t enough_extremes = 25;

using DrawReplicates = std::function<std::vector<double>(std::size_t count, std::size_t first)>;

/// The replicates up to the one that makes enough extreme ones, or else `most`.
std::vector<double> until_enough(double statistic, std::size_t most, const DrawReplicates& draw);

/// As decide(), for a run that may have ended before `most`.
Decision decide_so_far(double statistic, VectorView replicates, std::size_t most, double alpha);

}  // namespace breaktest::detail
