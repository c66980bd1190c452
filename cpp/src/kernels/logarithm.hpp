// Logarithms in lanes.
#pragma once

#include "kernels/lanes.hpp"

namespace breaktest::detail {
namespace {

/// log(x) for a positive normal x, to about 1e-13.
BREAKTEST_INLINE Lanes logarithm(const Lanes& x) {
    // x = 2^power m, with m within a factor of root two of 1.
    constexpr uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    const Words exponent = (to_bits(x) + Words(one - root_half)) >> 52;
    const Lanes m = from_bits(to_bits(x) + Words(one) - (exponent << 52));
    const Lanes power = from_bits(exponent | to_bits(0x1p52)) - (0x1p52 + 1023);
    const Lanes s = (m - 1.0) / (m + 1.0), s2 = s * s;
    Lanes series = 2.0 / 15;
    for (int k = 13; k > 0; k -= 2) series = series * s2 + 2.0 / k;
    return series * s + power * 0.6931471805599453;
}

/// The sum of many logarithms, at the cost of few.
class LogOfProduct {
  public:
    BREAKTEST_INLINE void multiply(const Lanes& factor) {
        product_ *= factor;
        if (++count_ % 8 != 0) return;
        sum_ += logarithm(product_);
        product_ = 1.0;
    }
    BREAKTEST_INLINE Lanes value() const { return sum_ + logarithm(product_); }

  private:
    Lanes product_ = 1.0, sum_ = 0.0;
    size_t count_ = 0;
};

}  // namespace
}  // namespace breaktest::detail
