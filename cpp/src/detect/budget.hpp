// How much work a series of some length gets. Nothing here is a prior: with more of any of it, the
// same model would be searched more thoroughly. Each figure was chosen by timing.
#pragma once

#include <algorithm>
#include <cstddef>

namespace breaktest::detail::engine {

struct Budget {
    explicit Budget(std::size_t n)
        : backgrounds(n <= 400    ? 64
                      : n <= 1500 ? 16
                                  : 8),
          ranking_sample(std::clamp<std::size_t>(n / 6, 4096, 1 << 16)),
          rounds(n <= 1500     ? 8
                 : n <= 20'000 ? 4
                               : 2),
          outlier_rounds(n <= 400    ? 4
                         : n <= 6000 ? 3
                                     : 2),
          growth_rounds(n <= 6000 ? 4 : 2),
          passes(n <= 1500     ? 100'000
                 : n <= 20'000 ? 800
                               : 45),
          trials(std::clamp<std::size_t>(10'000 / n, 1, 12)),
          one_by_one(n <= 6000     ? 3
                     : n <= 20'000 ? 1
                                   : 0),
          finest_stride(n <= 20'000 ? std::max<std::size_t>(2, n / 128) : n),
          is_thorough(n <= 400),
          tries_both_transforms(n <= 1500) {}

    /// Those that stay once all have been weighed.
    std::size_t backgrounds;
    /// The values on which they are ranked, before the best are weighed on them all.
    std::size_t ranking_sample;
    /// Of the search's moves, and of setting outliers aside after each.
    int rounds, outlier_rounds;
    /// Of adding changes to a line, as one of the starts.
    int growth_rounds;
    /// Of the smoother, after which fits are still weighed, but no longer improved.
    std::size_t passes;
    /// Edits that may be tried singly, in a round.
    std::size_t trials;
    /// Up to this many changes are dated one at a time, under every background.
    std::size_t one_by_one;
    /// Between the ends of the narrowest ramps and episodes that are looked for everywhere.
    /// Narrower ones grow out of steps and outliers.
    std::size_t finest_stride;
    /// Whether the season is estimated again for every trial, and under a background however slow.
    /// Waves come out nearly the same under any.
    bool is_thorough;
    bool tries_both_transforms;

    /// The values from which periods, blocks and autoregressions are proposed.
    static constexpr std::size_t sample = 1 << 15;
    /// In a start that follows the slope.
    static constexpr std::size_t most_turns = 12;
    /// Log odds from which no other start is tried.
    static constexpr double decisive = 100;
    /// The law of a Bayes factor changes little with the length, so all replicates have this one.
    static constexpr std::size_t replicate_length = 65;
    /// As in Effort. With the last, two seeds seldom disagree on a verdict.
    static constexpr std::size_t replicates[] = {24, 400, 8000};
    /// The log Bayes factor of the moves from which only one transform is analysed.
    static constexpr double sure_transform = 15;
    /// A start that is behind by more than this, and this much for each further date, is given up.
    static constexpr double hope = 6, hope_per_change = 2;
    /// A fitted background stays only if its log likelihood is within this of the best.
    static constexpr double fitted_lead = 3;
    /// One that is slower to filter must also gain this much for each value.
    static constexpr double slow_gain = 0.02;
};

}  // namespace breaktest::detail::engine
