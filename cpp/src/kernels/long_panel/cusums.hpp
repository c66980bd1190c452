// Each function adds eight units' squared partial sums, scaled, to the total at each date.
// It returns 1 in the lanes that vary. H and J are as in Wegner and Wendler, section 1.
#pragma once

#include "kernels/long_panel/stream.hpp"

namespace breaktest::detail {
namespace {

/// A series whose centred squares fall below this share of its raw ones is constant.
constexpr double rounding = 1e-12;

template <class Source>
Lanes mean_of(Source source, size_t n) {
    Lanes sum = 0.0;
    for (size_t t = 0; t < n; ++t) sum += source.next();
    return sum / real(n);
}

template <class Source>
void add_squared_sums(Source source, size_t n, const Lanes mean, const Lanes scale,
                      Register* total) {
    Lanes sum = 0.0;
    for (size_t k = 1; k < n; ++k) {
        sum += source.next() - mean;
        gather_products(square(sum), scale, total[k]);
    }
}

template <class Source>
Lanes cusum(const Source& source, const LongPanelStatistic& spec, Lanes* /*ring*/,
            Register* total) {
    const size_t n = spec.periods;
    add_squared_sums(source, n, mean_of(source, n), 1 / real(n), total);
    return 1.0;
}

/// With a whole bandwidth b, Bartlett's n s^2 is the sum of all squared moving sums of b values,
/// over b. Any other bandwidth mixes its two neighbours. `ring` has room for b + 2 sums.
template <class Source>
Lanes standardized_cusum(const Source& source, const LongPanelStatistic& spec, Lanes* ring,
                         Register* total) {
    const size_t n = spec.periods;
    const double bandwidth = spec.bandwidth;
    const Lanes mean = mean_of(source, n);
    const auto whole = static_cast<size_t>(bandwidth);
    const double share = bandwidth - real(whole);
    for (size_t j = 0; j <= whole; ++j) ring[j] = 0.0;
    Source again = source;
    Lanes sum = 0.0;
    Lanes squares = 0.0;
    for (size_t t = 0, oldest = 0; t < n + whole; ++t) {
        if (t < n) sum += again.next() - mean;
        const size_t next = oldest == whole ? 0 : oldest + 1;
        Lanes term = square(sum - ring[next]);
        if (share > 0) term = term * (1 - share) + square(sum - ring[oldest]) * share;
        squares += term;
        ring[oldest] = sum;
        oldest = next;
    }
    const Lanes floor = square(mean) * (rounding * real(n));
    const Lanes scale = if_greater(squares, floor, Lanes(bandwidth) / squares, 0.0);
    add_squared_sums(source, n, mean, scale, total);
    return if_greater(scale, 0.0, 1.0, 0.0);
}

/// A centred residual, over the root of their squares, is offset + scale x + the weighted lags.
struct Whitening {
    Lanes offset;
    Lanes scale;
    Lanes weight[most_lags];
};

/// The Yule-Walker fit, and the moments of its residuals from period p + 1 on. `products` arrives
/// uncentred. `head` and `tail` hold the first and the last p values, outermost first.
inline void fit_whitening(Lanes* products, const Lanes& sum, const Lanes* head, const Lanes* tail,
                          size_t n, size_t p, Whitening& fit) {
    const Lanes mean = sum / real(n);
    const Lanes floor = products[0] * rounding;
    Lanes ends = 0.0;
    for (size_t lag = 0; lag <= p; ++lag) {
        products[lag] += mean * (ends - sum - mean * real(lag));
        if (lag < p) ends += head[lag] + tail[lag];
    }
    const Autoregression model(products, p);
    // Run over the series padded with zeros, the residuals have sum 0 and the fit's squares.
    // Take out the p residuals at each end that involve the padding.
    Lanes total = 0.0;
    Lanes squares = model.innovation_squares;
    Lanes gap = 1.0;
    for (size_t t = 0; t < p; ++t) {
        Lanes early = head[t] - mean;
        Lanes late = 0.0;
        for (size_t j = 0; j < t; ++j) early -= model.coefficient[j] * (head[t - 1 - j] - mean);
        for (size_t j = t; j < p; ++j) late -= model.coefficient[j] * (tail[j - t] - mean);
        total -= early + late;
        squares -= square(early) + square(late);
        gap -= model.coefficient[t];
    }
    squares -= square(total) / real(n - p);
    fit.scale = if_greater(squares, floor, Lanes(1.0) / sqrt(abs(squares)), 0.0);
    const Lanes minus_scale = Lanes(0.0) - fit.scale;
    fit.offset = (total / real(n - p) + mean * gap) * minus_scale;
    for (size_t j = 0; j < p; ++j) fit.weight[j] = model.coefficient[j] * minus_scale;
}

/// H of each unit's autoregression residuals, whose variance needs no bandwidth.
template <size_t Order, class Source>
__attribute__((noinline)) Lanes add_whitened(const Source& start, size_t n, size_t order,
                                             Register* total) {
    Lanes head[most_lags];
    Lanes tail[most_lags];
    Lanes found[most_lags + 1];
    Whitening fit;
    head[0] = tail[0] = 0.0;
    const size_t p = Order == any_order ? order : Order;
    Source after_head = start;
    Lags<Order> first(p);
    for (size_t t = 0; t < p; ++t) first.push(head[t] = after_head.next());
    {
        Source source = start;
        Lags<Order> lags(p);
        Lanes products[Order + 1];
        for (size_t j = 0; j <= p; ++j) products[j] = 0.0;
        Lanes sum = 0.0;
#pragma GCC unroll 2
        for (size_t t = 0; t < n; ++t) {
            const Lanes value = source.next();
            sum += value;
            products[0] = multiply_add(value, value, products[0]);
            for (size_t j = 0; j < p; ++j) {
                products[j + 1] = multiply_add(value, lags.value[j], products[j + 1]);
            }
            lags.push(value);
        }
        for (size_t j = 0; j <= p; ++j) found[j] = products[j];
        for (size_t j = 0; j < p; ++j) tail[j] = lags.value[j];
        fit_whitening(found, Lanes(sum), head, tail, n, p, fit);
    }
    Source source = after_head;
    Lags<Order> lags = first;
    Lanes sum = 0.0;
#pragma GCC unroll 2
    for (size_t k = p + 1; k < n; ++k) {
        const Lanes value = source.next();
        sum += multiply_add(value, fit.scale, lags.add_weighted(fit.offset, fit.weight));
        gather_products(sum, sum, total[k]);
        lags.push(value);
    }
    return if_greater(fit.scale, 0.0, 1.0, 0.0);
}

template <size_t Order, bool Signed>
Lanes whitened_cusum(const Stream<Order, Signed>& source, const LongPanelStatistic& spec,
                     Lanes* /*ring*/, Register* total) {
    if (spec.order == Order) return add_whitened<Order>(source, spec.periods, spec.order, total);
    return add_whitened<any_order>(source, spec.periods, spec.order, total);
}

}  // namespace
}  // namespace breaktest::detail
