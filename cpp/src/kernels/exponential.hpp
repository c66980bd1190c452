// Sums of exponentials in lanes.
#pragma once

#include "kernels/lanes.hpp"

namespace breaktest::detail {
namespace {

/// exp(x) for x <= 0, to about 1e-15.
inline Lanes exp_of_negative(const Lanes& argument) {
    const Lanes x = max(argument, -700.0);
    // Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the low bits.
    const Lanes shifted = x * 1.4426950408889634 + 0x1.8p52;
    const Lanes power = shifted - 0x1.8p52;
    const Lanes rest = x - power * 0x1.62e42feep-1 - power * 0x1.a39ef35793c76p-33;
    double coefficient = 1.0 / 479001600;  // 1 / 12!
    Lanes series = coefficient;
    for (int k = 12; k > 0; --k) {
        coefficient *= k;
        series = series * rest + coefficient;
    }
    return from_bits(to_bits(series) + (to_bits(shifted) << 52));
}

/// log of the sum of weight[i] exp(scale * value[i]), where `largest` bounds the values.
inline Lanes log_sum_exp(const Lanes* value, const double* weight, size_t count, const Lanes& scale,
                         const Lanes& largest) {
    Lanes total = 0.0;
    for (size_t i = 0; i < count; ++i) {
        total += exp_of_negative((value[i] - largest) * scale) * weight[i];
    }
    for (size_t lane = 0; lane < n_lanes; ++lane) total.set(lane, __builtin_log(total[lane]));
    return total + largest * scale;
}

}  // namespace
}  // namespace breaktest::detail
