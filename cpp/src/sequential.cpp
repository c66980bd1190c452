#include "sequential.hpp"

#include <algorithm>

namespace breaktest::detail {

std::vector<double> until_enough(double statistic, std::size_t most, const DrawReplicates& draw) {
    // Chosen for speed, with no effect on results: a batch's spare replicates, and its greatest
    // growth.
    constexpr std::size_t spare = 32, growth = 7;
    const double threshold = tie_threshold(statistic);
    std::vector<double> replicates;
    for (std::size_t extreme = 0; replicates.size() < most;) {
        const std::size_t done = replicates.size();
        const std::size_t expected =
            (enough_extremes - extreme) * done / std::max<std::size_t>(extreme, 1);
        const std::size_t count = (std::min(expected, growth * done) + spare) / 8 * 8;
        for (const double each : draw(std::min(count, most - done), done)) {
            replicates.push_back(each);
            if (each >= threshold && ++extreme == enough_extremes) return replicates;
        }
    }
    return replicates;
}

Decision decide_so_far(double statistic, VectorView replicates, std::size_t most, double alpha) {
    Decision decision = decide(statistic, replicates, alpha);
    if (replicates.size < most) {
        decision.pvalue = double{enough_extremes} / static_cast<double>(replicates.size);
        decision.reject = decision.pvalue <= alpha;
    }
    return decision;
}

}  // namespace breaktest::detail
