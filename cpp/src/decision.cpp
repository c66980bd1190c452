#include <algorithm>
#include <cmath>
#include <limits>

#include "breaktest/resampling.hpp"
#include "checks.hpp"

namespace breaktest {

double tie_threshold(double statistic) { return statistic - 1e-9 * std::abs(statistic); }

Decision decide(double statistic, VectorView replicates, double alpha) {
    detail::require(alpha > 0 && alpha < 1, "alpha must lie between 0 and 1");
    detail::require(replicates.data && replicates.size > 0, "there are no replicates");
    detail::require(std::isfinite(statistic), "the statistic is not finite");
    std::vector<double> values(replicates.data, replicates.data + replicates.size);
    const double threshold = tie_threshold(statistic);
    std::size_t extreme = 0;
    for (const double value : values) {
        detail::require(!std::isnan(value), "a replicate is NaN");
        extreme += value >= threshold ? 1 : 0;
    }
    const auto pvalue = [&](std::size_t count) {
        return static_cast<double>(1 + count) / static_cast<double>(1 + values.size());
    };
    Decision decision{pvalue(extreme), std::numeric_limits<double>::infinity(),
                      pvalue(extreme) <= alpha};

    // `rank` is the smallest count that fails to reject, by the same arithmetic as the verdict.
    auto rank = static_cast<std::size_t>(alpha * static_cast<double>(1 + values.size())) + 1;
    while (rank > 0 && pvalue(rank - 1) > alpha) --rank;
    if (rank == 0) return decision;
    const auto critical = values.end() - static_cast<std::ptrdiff_t>(rank);
    std::nth_element(values.begin(), critical, values.end());
    // A statistic that ties with the critical replicate may be above it by rounding alone.
    decision.critical_value = decision.reject ? *critical : std::max(*critical, statistic);
    return decision;
}

}  // namespace breaktest
