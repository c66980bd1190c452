#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "breaktest/resampling.hpp"
#include "checks.hpp"

namespace breaktest {

namespace {

double select(std::vector<double> values, std::size_t rank) {
    const auto found = values.end() - static_cast<std::ptrdiff_t>(rank);
    std::nth_element(values.begin(), found, values.end());
    return *found;
}

/// The first values show roughly where the answer lies, so that few need to be ordered.
double nth_largest(VectorView values, std::size_t rank) {
    constexpr std::size_t pilot = 512;
    const double* const end = values.data + values.size;
    if (values.size >= 4 * pilot && 4 * rank < values.size) {
        const double floor =
            select({values.data, values.data + pilot}, rank * pilot / values.size * 3 / 2 + 12);
        std::vector<double> top;
        std::copy_if(values.data, end, std::back_inserter(top),
                     [floor](double x) { return x >= floor; });
        if (top.size() >= rank) return select(std::move(top), rank);
    }
    return select({values.data, end}, rank);
}

}  // namespace

double tie_threshold(double statistic) { return statistic - 1e-9 * std::abs(statistic); }

Decision decide(double statistic, VectorView replicates, double alpha) {
    detail::require(alpha > 0 && alpha < 1, "alpha must lie between 0 and 1");
    detail::require(replicates.data && replicates.size > 0, "there are no replicates");
    detail::require(std::isfinite(statistic), "the statistic is not finite");
    const double threshold = tie_threshold(statistic);
    std::size_t extreme = 0;
    std::size_t comparable = 0;
    for (std::size_t i = 0; i < replicates.size; ++i) {
        extreme += replicates[i] >= threshold ? 1 : 0;
        comparable += std::isnan(replicates[i]) ? 0 : 1;
    }
    detail::require(comparable == replicates.size, "a replicate is NaN");
    const auto pvalue = [&](std::size_t count) {
        return static_cast<double>(1 + count) / static_cast<double>(1 + replicates.size);
    };
    Decision decision{pvalue(extreme), std::numeric_limits<double>::infinity(),
                      pvalue(extreme) <= alpha};

    // `rank` is the smallest count that fails to reject, by the same arithmetic as the verdict.
    auto rank = static_cast<std::size_t>(alpha * static_cast<double>(1 + replicates.size)) + 1;
    while (rank > 0 && pvalue(rank - 1) > alpha) --rank;
    if (rank == 0) return decision;
    const double critical = nth_largest(replicates, rank);
    // A statistic that ties with the critical replicate may be above it by rounding alone.
    decision.critical_value = decision.reject ? critical : std::max(critical, statistic);
    return decision;
}

}  // namespace breaktest
