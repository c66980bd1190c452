// R (Peštová and Pešta 2015, section 3) and S (Maciak, Peštová and Pešta 2018, section 3):
// how far the partial sums stray from a straight line before t, over how far they do after t.
#pragma once

#include "kernels/short_panel/sums.hpp"

namespace breaktest::detail {
namespace {

/// Deviations of the partial sums from the chord that joins an end of the sample, where they are
/// zero, to the point `length` steps inward: the largest, or the sum of their squares.
template <bool Squares>
BREAKTEST_INLINE Lanes deviation(const Lanes* end, std::ptrdiff_t step, size_t length,
                                 const double* counting) {
    const Lanes slope = end[step * static_cast<std::ptrdiff_t>(length)] * (1 / real(length));
    Lanes result = 0.0;
#pragma GCC unroll 2
    for (size_t s = 1; s < length; ++s) {
        end += step;
        const Lanes gap = *end - slope * counting[s];
        result = Squares ? result + square(gap) : max(result, abs(gap));
    }
    return result;
}

template <bool Squares>
Lanes ratio(const Sums& sums) {
    const SumsStatistic& spec = sums.spec;
    const Lanes noise = Squares ? spec.noise * spec.noise : spec.noise;
    Lanes best = 0.0;
    for (size_t t = 2; t + 2 <= spec.periods; ++t) {
        const Lanes before = deviation<Squares>(sums.cumulative, 1, t, sums.counting);
        const Lanes after =
            deviation<Squares>(sums.cumulative + spec.periods, -1, spec.periods - t, sums.counting);
        // Reversing time swaps the two sides.
        const Lanes top = spec.reverse ? after : before;
        const Lanes bottom = spec.reverse ? before : after;
        // On whole numbers either side can be exactly zero. 0/0 says nothing; x/0 is extreme.
        const Lanes quotient = if_greater(bottom, noise, top / bottom, spec.unbounded);
        const Lanes value = if_greater(top, noise, quotient, 0.0);
        sums.record(t, value);
        best = max(best, value);
    }
    return best;
}

inline Lanes ratio_max(const Sums& sums) { return ratio<false>(sums); }
inline Lanes ratio_sum(const Sums& sums) { return ratio<true>(sums); }

}  // namespace
}  // namespace breaktest::detail
