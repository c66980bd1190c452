// What the rows of breaktest/statistics.hpp say about a statistic.
#pragma once

#include <cstddef>

#include "breaktest/statistics.hpp"

namespace breaktest::detail::trait {

enum : unsigned {
    plain = 0,
    ratio_of_sides = 1U << 0,  // needs two periods on each side of a date, and can be reversed
    takes_order = 1U << 1,
    norm_of_sums = 1U << 2,  // is not centred, and has its own kernel for block bootstraps
    splits = 1U << 3,        // needs full rank on both sides of a date
    takes_scores = 1U << 4,
    date_pairs = 1U << 5,  // with scores, visits every pair of dates
    takes_weights = 1U << 6,
    takes_window = 1U << 7,
    recursive = 1U << 8,  // needs the rotations that give recursive residuals
};

#define BREAKTEST_TRAITS(name, traits) traits,
constexpr unsigned of_short_panel[] = {BREAKTEST_SHORT_PANEL_STATISTICS(BREAKTEST_TRAITS)};
constexpr unsigned of_long_panel[] = {BREAKTEST_LONG_PANEL_STATISTICS(BREAKTEST_TRAITS)};
constexpr unsigned of_series[] = {BREAKTEST_SERIES_STATISTICS(BREAKTEST_TRAITS)};
#undef BREAKTEST_TRAITS

}  // namespace breaktest::detail::trait
