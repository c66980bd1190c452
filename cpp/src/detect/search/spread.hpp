// The size of the noise over time: what its rate and season make it, its changes and its clusters.
#pragma once

#include "detect/search/analysis.hpp"

namespace breaktest::detail::engine {

struct Spread {
    /// For Observation::scale. It is empty if the noise has one size.
    std::vector<float> scale;
    Finding finding;
    bool has_clusters = false;
};

Spread find_spread(Analysis& analysis);

}  // namespace breaktest::detail::engine
