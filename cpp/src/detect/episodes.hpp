// Brief episodes that skewed or heavy-tailed noise makes by chance.
#pragma once

#include "detect/search.hpp"

namespace breaktest::detail {

/// The likelihood is Gaussian and replicates get one break, so neither knows how often a few large
/// values fall together. This drops each pair of steps that the values around it can explain.
void drop_chance_episodes(Search& search, Fit& fit);

}  // namespace breaktest::detail
