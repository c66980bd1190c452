// Eight numbers in step, held in as many registers as the instruction set needs.
// Everything is in an unnamed namespace, so no form of it is visible to the linker.
#pragma once

#include "worker.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define BREAKTEST_INLINE inline __attribute__((always_inline))

namespace breaktest::detail {
namespace {

using std::uint64_t;

#if defined(__AVX512F__)
constexpr size_t width = 8;
#elif defined(__AVX2__)
constexpr size_t width = 4;
#else
constexpr size_t width = 2;
#endif
constexpr size_t n_parts = n_lanes / width;

using Register = double __attribute__((vector_size(8 * width)));
using Pair = double __attribute__((vector_size(16)));
using WordRegister = uint64_t __attribute__((vector_size(8 * width)));

template <class Vector, class Scalar>
struct Pack {
    Vector part[n_parts];

    Pack() = default;
    BREAKTEST_INLINE Pack(Scalar value) {
        for (auto& each : part) each = value - Vector{};
    }

    BREAKTEST_INLINE static Pack load(const Scalar* source) {
        Pack pack;
        for (size_t i = 0; i < n_parts; ++i) {
            Vector loaded;
            __builtin_memcpy(&loaded, source + i * width, sizeof loaded);
            pack.part[i] = loaded;
        }
        return pack;
    }
    BREAKTEST_INLINE void store(Scalar* target) const {
        for (size_t i = 0; i < n_parts; ++i) {
            const Vector stored = part[i];
            __builtin_memcpy(target + i * width, &stored, sizeof stored);
        }
    }

    BREAKTEST_INLINE Scalar operator[](size_t lane) const {
        Scalar value;
        __builtin_memcpy(&value, reinterpret_cast<const char*>(part) + 8 * lane, 8);
        return value;
    }
    BREAKTEST_INLINE void set(size_t lane, Scalar value) {
        __builtin_memcpy(reinterpret_cast<char*>(part) + 8 * lane, &value, 8);
    }
};

using Lanes = Pack<Register, double>;
using Words = Pack<WordRegister, uint64_t>;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and operators
#define BREAKTEST_EACH_PART(Type, expression)                         \
    Type result;                                                      \
    for (size_t i = 0; i < n_parts; ++i) result.part[i] = expression; \
    return result

#define BREAKTEST_OPERATOR(Type, op)                                                   \
    BREAKTEST_INLINE Type operator op(const Type& a, const Type& b) {                  \
        BREAKTEST_EACH_PART(Type, a.part[i] op b.part[i]);                             \
    }                                                                                  \
    [[maybe_unused]] BREAKTEST_INLINE void operator op## = (Type & a, const Type& b) { \
        for (size_t i = 0; i < n_parts; ++i) a.part[i] = a.part[i] op b.part[i];       \
    }
// NOLINTEND(bugprone-macro-parentheses)

BREAKTEST_OPERATOR(Lanes, +)
BREAKTEST_OPERATOR(Lanes, -)
BREAKTEST_OPERATOR(Lanes, *)
BREAKTEST_OPERATOR(Lanes, /)
BREAKTEST_OPERATOR(Words, +)
BREAKTEST_OPERATOR(Words, -)
BREAKTEST_OPERATOR(Words, ^)
BREAKTEST_OPERATOR(Words, |)
BREAKTEST_OPERATOR(Words, &)

BREAKTEST_INLINE Words operator<<(const Words& a, int bits) {
    BREAKTEST_EACH_PART(Words, a.part[i] << bits);
}
BREAKTEST_INLINE Words operator>>(const Words& a, int bits) {
    BREAKTEST_EACH_PART(Words, a.part[i] >> bits);
}
BREAKTEST_INLINE Words to_bits(const Lanes& a) {
    BREAKTEST_EACH_PART(Words, reinterpret_cast<WordRegister>(a.part[i]));
}
BREAKTEST_INLINE Lanes from_bits(const Words& a) {
    BREAKTEST_EACH_PART(Lanes, reinterpret_cast<Register>(a.part[i]));
}

/// `yes` in the lanes where a > b, and `no` elsewhere, including where either is NaN.
BREAKTEST_INLINE Lanes if_greater(const Lanes& a, const Lanes& b, const Lanes& yes,
                                  const Lanes& no) {
    BREAKTEST_EACH_PART(Lanes, a.part[i] > b.part[i] ? yes.part[i] : no.part[i]);
}

// The few operations that compilers do not derive well from generic code.
#if defined(__AVX512F__)
// The masked forms avoid a false "uninitialized" warning in GCC 12's own header.
#define BREAKTEST_INTRINSIC(name, ...) _mm512_maskz_##name(0xff, __VA_ARGS__)
using IntegerRegister = __m512i;
BREAKTEST_INLINE bool top_bits(WordRegister a) {
    return _mm512_movepi64_mask(reinterpret_cast<__m512i>(a)) != 0;
}
#elif defined(__AVX2__)
#define BREAKTEST_INTRINSIC(name, ...) _mm256_##name(__VA_ARGS__)
using IntegerRegister = __m256i;
BREAKTEST_INLINE bool top_bits(WordRegister a) {
    return _mm256_movemask_pd(reinterpret_cast<Register>(a)) != 0;
}
#else
#if defined(__x86_64__) && !defined(BREAKTEST_PORTABLE)
#define BREAKTEST_INTRINSIC(name, ...) _mm_##name(__VA_ARGS__)
using IntegerRegister = __m128i;
#endif
BREAKTEST_INLINE bool top_bits(WordRegister a) { return ((a[0] | a[1]) >> 63) != 0; }
#endif

// max and min give b where either is NaN. multiply_low multiplies the low 32 bits of each word.
#ifdef BREAKTEST_INTRINSIC
BREAKTEST_INLINE Lanes max(const Lanes& a, const Lanes& b) {
    BREAKTEST_EACH_PART(Lanes, BREAKTEST_INTRINSIC(max_pd, a.part[i], b.part[i]));
}
BREAKTEST_INLINE Lanes min(const Lanes& a, const Lanes& b) {
    BREAKTEST_EACH_PART(Lanes, BREAKTEST_INTRINSIC(min_pd, a.part[i], b.part[i]));
}
BREAKTEST_INLINE Lanes sqrt(const Lanes& a) {
    BREAKTEST_EACH_PART(Lanes, BREAKTEST_INTRINSIC(sqrt_pd, a.part[i]));
}
BREAKTEST_INLINE Words multiply_low(const Words& a, const Words& b) {
    BREAKTEST_EACH_PART(Words, reinterpret_cast<WordRegister>(BREAKTEST_INTRINSIC(
                                   mul_epu32, reinterpret_cast<IntegerRegister>(a.part[i]),
                                   reinterpret_cast<IntegerRegister>(b.part[i]))));
}
#else
BREAKTEST_INLINE Lanes max(const Lanes& a, const Lanes& b) { return if_greater(a, b, a, b); }
BREAKTEST_INLINE Lanes min(const Lanes& a, const Lanes& b) { return if_greater(b, a, a, b); }
BREAKTEST_INLINE Lanes sqrt(const Lanes& a) {
    BREAKTEST_EACH_PART(Lanes,
                        (Register{__builtin_sqrt(a.part[i][0]), __builtin_sqrt(a.part[i][1])}));
}
BREAKTEST_INLINE Words multiply_low(const Words& a, const Words& b) {
    BREAKTEST_EACH_PART(Words, (a.part[i] & 0xffffffff) * (b.part[i] & 0xffffffff));
}
#endif

BREAKTEST_INLINE bool any_top_bit(const Words& a) {
    WordRegister merged = a.part[0];
    for (size_t i = 1; i < n_parts; ++i) merged |= a.part[i];
    return top_bits(merged);
}

constexpr uint64_t sign_bit = uint64_t{1} << 63;
constexpr double infinity = __builtin_inf();

BREAKTEST_INLINE Lanes abs(const Lanes& a) { return from_bits(to_bits(a) & Words(~sign_bit)); }
BREAKTEST_INLINE Lanes square(const Lanes& a) { return a * a; }

constexpr double real(size_t count) { return static_cast<double>(static_cast<long long>(count)); }
constexpr size_t smaller(size_t a, size_t b) { return a < b ? a : b; }
constexpr size_t larger(size_t a, size_t b) { return a > b ? a : b; }

template <class Type>
Type* take(Worker& worker, size_t count) {
    return static_cast<Type*>(worker.scratch(count * sizeof(Type)));
}

}  // namespace
}  // namespace breaktest::detail
