// The errors of a replicate: drawn innovations, run through the sieve's autoregression.
#pragma once

#include "kernels/draws.hpp"
#include "kernels/fused.hpp"
#include "series/job.hpp"

namespace breaktest::detail {
namespace {

inline void flip_signs(Draws& draws, const double* innovations, size_t n, Lanes* out) {
    for (size_t start = 0; start < n; start += 64) {
        const size_t count = smaller(64, n - start);
        Words bits = draws.signs(count);
        for (size_t t = start; t < start + count; ++t, bits += bits) {
            out[t] = from_bits(to_bits(innovations[t]) ^ (bits & Words(sign_bit)));
        }
    }
}

inline void draw_with_replacement(Draws& draws, const double* innovations, size_t n, Lanes* out) {
    constexpr size_t chunk = 64;
    Indices picks[chunk + 3];
    for (size_t start = 0; start < n; start += chunk) {
        const size_t count = smaller(chunk, n - start);
        draws.indices(n, count, picks);
        for (size_t i = 0; i < count; ++i) {
            for (size_t lane = 0; lane < n_lanes; ++lane) {
                out[start + i].set(lane, innovations[picks[i][lane]]);
            }
        }
    }
}

inline void permute(Draws& draws, const double* innovations, size_t n, Lanes* out) {
    if (draws.are_explicit()) return draw_with_replacement(draws, innovations, n, out);
    draws.shuffle(n, [&](size_t lane, size_t t, size_t other) {
        if (other != t) out[t].set(lane, out[other][lane]);
        out[other].set(lane, innovations[t]);
    });
}

inline void run_autoregression(const double* ar, size_t order, size_t n, Lanes* series) {
    const Lanes first = ar[0];
    Lanes previous = series[0];
    for (size_t t = 1; t < n; ++t) {
        // The latest value comes last, since each step has to wait for it.
        Lanes value = series[t];
        for (size_t lag = smaller(order, t); lag >= 2; --lag)
            value = multiply_add(series[t - lag], ar[lag - 1], value);
        series[t] = previous = multiply_add(previous, first, value);
    }
}

inline void draw_errors(const SeriesErrors& errors, Draws& draws, size_t n, Lanes* out) {
    switch (errors.scheme) {
        case SeriesErrors::wild:
            flip_signs(draws, errors.innovations, n, out);
            break;
        case SeriesErrors::residual:
            draw_with_replacement(draws, errors.innovations, n, out);
            break;
        case SeriesErrors::permutation:
            permute(draws, errors.innovations, n, out);
            break;
        case SeriesErrors::gaussian:
            for (size_t t = 0; t < n; ++t) out[t] = draws.normal();
    }
    if (errors.order > 0) run_autoregression(errors.ar, errors.order, n, out);
}

}  // namespace
}  // namespace breaktest::detail
