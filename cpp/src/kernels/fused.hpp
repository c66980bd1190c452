// Fused multiply-adds and sums across lanes, for the kernels that arithmetic bounds.
// The baseline has no fused instruction, so its results differ from the others' by rounding.
#pragma once

#include "kernels/lanes.hpp"

namespace breaktest::detail {
namespace {

BREAKTEST_INLINE Register multiply_add(Register a, Register b, Register c) {
#if defined(__AVX512F__)
    return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__) && defined(__FMA__)
    return _mm256_fmadd_pd(a, b, c);
#else
    return a * b + c;
#endif
}

BREAKTEST_INLINE Lanes multiply_add(const Lanes& a, const Lanes& b, const Lanes& c) {
    BREAKTEST_EACH_PART(Lanes, multiply_add(a.part[i], b.part[i], c.part[i]));
}

/// c - a b. Compilers turn the negation into the instruction's own.
BREAKTEST_INLINE Lanes subtract_product(const Lanes& c, const Lanes& a, const Lanes& b) {
    BREAKTEST_EACH_PART(Lanes, multiply_add(-a.part[i], b.part[i], c.part[i]));
}

BREAKTEST_INLINE Pair fold(Register a) {
#if defined(__AVX512F__)
    const __m256d half =
        _mm512_maskz_extractf64x4_pd(0xff, a, 0) + _mm512_maskz_extractf64x4_pd(0xff, a, 1);
    return _mm256_castpd256_pd128(half) + _mm256_extractf128_pd(half, 1);
#elif defined(__AVX2__)
    return _mm256_castpd256_pd128(a) + _mm256_extractf128_pd(a, 1);
#else
    return a;
#endif
}

/// Eight lanes added down to two.
BREAKTEST_INLINE Pair fold(const Lanes& a) {
    Register sum = a.part[0];
    for (size_t i = 1; i < n_parts; ++i) sum += a.part[i];
    return fold(sum);
}

/// Adds each a b to some element of `total`, for sums whose elements are added up only at the end.
BREAKTEST_INLINE void gather_products(const Lanes& a, const Lanes& b, Register& total) {
    Register sum = total;
    for (size_t i = 0; i < n_parts; ++i) sum = multiply_add(a.part[i], b.part[i], sum);
    total = sum;
}

BREAKTEST_INLINE double add_up(Pair a) { return a[0] + a[1]; }

}  // namespace
}  // namespace breaktest::detail
