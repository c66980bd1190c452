// Series drawn from backgrounds, and the best break in each. The gains do not depend on the data,
// so replicates share them.
#pragma once

#include "kernels/detect/smoother.hpp"
#include "kernels/draws.hpp"
#include "kernels/exponential.hpp"

namespace breaktest::detail {
namespace {

enum SharedRow : size_t { shared_weight, shared_level, shared_slope, shared_gain };

template <size_t Order>
void share_gains(const BackgroundGroup& group, const Track& track, const std::uint8_t* allowed,
                 double* shared, double* space, Worker& worker) {
    const size_t size = 2 + group.order;
    smooth<Order>(group, track, space, worker, [&](size_t t, const Lanes* step, auto& smoother) {
        Lanes* rows = reinterpret_cast<Lanes*>(shared) + t * (shared_gain + size);
        smoother.take(step);
        const Lanes scale = rows[shared_weight] = step[weight_row];
        rows[shared_level] = (allowed[t] & 1) != 0 ? smoother.level().inverse(scale) : 0.0;
        rows[shared_slope] =
            (allowed[t] & 2) != 0 ? smoother.slope(spacing_at(track, t)).inverse(scale) : 0.0;
        for (size_t i = 0; i < size; ++i) rows[shared_gain + i] = step[gain_row + i];
    });
}

template <size_t Order>
void scan_replicate(const BackgroundGroup& group, const Track& track, const double* shared,
                    const double* y, double* space, BestGains& best) {
    const Dynamics<Order> dynamics(group);
    const size_t size = dynamics.size(), width_of_step = shared_gain + size;
    const Lanes* rows = reinterpret_cast<const Lanes*>(shared);
    Lanes* weighted = reinterpret_cast<Lanes*>(space);
    Lanes x[Dynamics<Order>::room], squares = 0.0, level = 0.0, slope = 0.0;
    for (size_t i = 0; i < size; ++i) x[i] = 0.0;
    for (size_t t = 0; t < track.n; ++t, rows += width_of_step) {
        dynamics.advance(x, spacing_at(track, t));
        const Lanes innovation = y[t * n_lanes] - dynamics.observe(x);
        weighted[t] = innovation * rows[shared_weight];
        squares += innovation * weighted[t];
        for (size_t i = 0; i < size; ++i) x[i] += rows[shared_gain + i] * innovation;
    }
    for (size_t i = 0; i < size; ++i) x[i] = 0.0;
    for (size_t t = track.n; t-- > 0;) {
        rows -= width_of_step;
        const double spacing = spacing_at(track, t);
        const Lanes alone = weighted[t] - dynamics.dot(rows + shared_gain, x);
        x[0] += alone;
        x[2] += dynamics.seen * alone;
        level = max(level, square(x[0]) * rows[shared_level]);
        dynamics.retreat(x, spacing);  // which leaves the slope's score in x[1]
        slope = max(slope, square(x[1]) * rows[shared_slope]);
    }
    squares.store(best.squares);
    level.store(best.level);
    slope.store(best.slope);
}

template <size_t Order>
void simulate(const Simulation& spec, const Track& track, Draws& draws, Lanes* rows) {
    const BackgroundGroup& group = spec.group;
    const Dynamics<Order> dynamics(group);
    const Lanes noise = sqrt(Lanes::load(group.noise)), walk = sqrt(Lanes::load(group.walk));
    const Lanes bend = sqrt(Lanes::load(group.bend)), pooled = Lanes::load(spec.pooled);
    const Lanes tail = max(Lanes::load(spec.inverse_freedom), 1e-6);
    // A variance of 1, or for tails without a variance the scale that 3 degrees of freedom have.
    const Lanes unit = sqrt(max(1.0 - tail * 2.0, 1.0 / 3));
    Lanes x[Dynamics<Order>::room];
    for (size_t i = 0; i < dynamics.size(); ++i) x[i] = 0.0;
    x[2] = draws.normal() * sqrt(Lanes::load(group.steady));
    // Longer autoregressions have no such simple start, so they run in first.
    const size_t run_in = 8 * (dynamics.order() - 1);
    Indices picks[4 + 3];
    for (size_t i = 0; i < run_in + track.n; ++i) {
        const size_t t = i < run_in ? 0 : i - run_in;
        if (i % 4 == 0) draws.indices(spec.pool_size, 4, picks);
        double drawn[n_lanes];
        for (size_t lane = 0; lane < n_lanes; ++lane) drawn[lane] = spec.pool[picks[i % 4][lane]];
        // Bailey's (1994) polar method, from the angle and radius of two normal values.
        const Lanes first = draws.normal(), second = draws.normal();
        const Lanes radius = max((square(first) + square(second)) * tail, 1e-12);
        const double scale = track.variance ? __builtin_sqrt(track.variance[t]) : 1.0;
        const Lanes stretch = sqrt((1.0 / exp_of_negative(0.0 - radius) - 1.0) / radius) * unit;
        const Lanes one = first * stretch * scale, other = second * stretch * scale;
        const Lanes from_pool = Lanes::load(drawn) * scale;
        const double spacing = spacing_at(track, t), root = __builtin_sqrt(spacing);
        dynamics.advance(x, spacing);
        x[0] += walk * one * root;
        x[1] += bend * other * root;
        const Lanes shock = if_greater(pooled, 0.5, from_pool, if_greater(walk, 0.0, other, one));
        for (size_t j = 0; j < dynamics.order(); ++j) x[2 + j] += dynamics.shock[j] * shock;
        if (i == run_in) x[1] = Lanes::load(spec.slope);
        rows[t] = dynamics.observe(x) + noise * from_pool;
    }
}

}  // namespace
}  // namespace breaktest::detail
