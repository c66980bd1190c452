// Series drawn from backgrounds, and the Bayes factor for a step or a turn in each. The Kalman
// gains do not depend on the data, so replicates share them.
#pragma once

#include "kernels/detect/scan.hpp"
#include "kernels/draws.hpp"

namespace breaktest::detail {
namespace {

using Plain = Dynamics<1, false>;

/// What replicates share of one column.
struct SharedColumn {
    Lanes inverse_information;
    Occam occam;

    static SharedColumn of(const Shock& shock, const SizePrior& prior, double reach) {
        const Lanes information = max(shock.information, 1e-12);
        return {1.0 / information, Occam::of(prior, information / (reach * reach))};
    }
};

struct SharedStep {
    Lanes weight, gain[3];
    SharedColumn columns[2];
};
static_assert(sizeof(SharedStep) == replicate_rows * sizeof(Lanes));

/// The position after the last holds the trend's column.
void share_gains(ReplicateGroup& shared, const FilterInput& input, Lanes* space, Worker& worker) {
    Filter<Plain> filter(shared.group, input);
    Smoother<Plain> smoother(filter.dynamics);
    auto* steps = reinterpret_cast<SharedStep*>(shared.rows);
    const double n = real(input.n);
    Lanes constant = Lanes::load(shared.constant);
    backwards(filter, input.n, space, worker, [&](size_t t, const Lanes* step) {
        constant -= logarithm(step[variance_row]) * 0.5;
        smoother.take(step);
        smoother.retreat(1);
        steps[t] = {step[weight_row],
                    {step[gain_row], step[gain_row + 1], step[gain_row + 2]},
                    {SharedColumn::of(smoother.shock(level_state), shared.priors[0], 1),
                     SharedColumn::of(smoother.shock(slope_state), shared.priors[1],
                                      real(larger(t, 1)) * (1 - real(t) / n))}};
    });
    // The trend's wide working prior gives way to its own.
    const Lanes variance = Lanes::load(shared.group.trend);
    const Lanes working = max(smoother.shock(slope_state).information, 1e-300);
    const Lanes left = max(1.0 - variance * working, 1e-14);
    SharedColumn& trend = steps[input.n].columns[0];
    trend = SharedColumn::of({0.0, working / left}, shared.trend_prior, n);
    trend.inverse_information = 1.0 / (working * left);
    (constant - logarithm(left) * 0.5).store(shared.constant);
}

BREAKTEST_INLINE Lanes whole_power(Lanes base, size_t exponent) {
    Lanes power = 1.0;
    for (;; base *= base) {
        if (exponent % 2 != 0) power *= base;
        exponent /= 2;
        if (exponent == 0) return power;
    }
}

/// Returns the rss, and leaves the weighted innovations.
BREAKTEST_INLINE Lanes filter_replicate(const ReplicateGroup& shared, size_t n, const double* y,
                                        Lanes* weighted) {
    const Plain dynamics(shared.group);
    const auto* steps = reinterpret_cast<const SharedStep*>(shared.rows);
    Lanes x[3] = {0.0, 0.0, 0.0}, rss = 0.0;
    for (size_t t = 0; t < n; ++t) {
        dynamics.advance(x, 1);
        const Lanes innovation = y[t * n_lanes] - dynamics.observe(x);
        weighted[t] = innovation * steps[t].weight;
        rss += innovation * weighted[t];
        for (size_t i = 0; i < 3; ++i) x[i] += steps[t].gain[i] * innovation;
    }
    return rss;
}

/// Each lane's Bayes factor for one change, and what its trend's prior makes of its likelihood.
BREAKTEST_INLINE Lanes scan_replicate(const ReplicateGroup& shared, size_t n, const Lanes* weighted,
                                      const Lanes& rss, Lanes& of_trend) {
    const Plain dynamics(shared.group);
    const auto* steps = reinterpret_cast<const SharedStep*>(shared.rows);
    const Lanes inverse_rss = 1.0 / rss;
    const double df = real(n - 1);
    Lanes r[3] = {0.0, 0.0, 0.0};
    Lanes factor = 0.0;
    for (size_t t = n; t-- > 0;) {
        const Lanes alone = weighted[t] - dynamics.dot(steps[t].gain, r);
        r[0] += alone;
        r[2] += dynamics.seen * alone;
        dynamics.retreat(r, 1);
        for (size_t s = 0; s < 2; ++s) {
            // A turn fits much as its neighbour does, so every second date stands for two.
            if (smaller(t, n - t) < shared.least_length[s] || (s == slope_state && t % 2 == 0))
                continue;
            const SharedColumn& column = steps[t].columns[s];
            const Lanes taken = square(r[s]) * column.inverse_information * inverse_rss;
            const Lanes growth = 1.0 / max(1.0 - taken, 1e-4);
            factor += whole_power(growth, n / 2) * (shared.date_prior[s] * real(1 + s)) *
                      column.occam.factor(shared.priors[s], taken * growth * df);
        }
    }
    const SharedColumn& trend = steps[n].columns[0];
    const Lanes ratio = square(r[1]) * trend.inverse_information * inverse_rss * df;
    of_trend = if_greater(Lanes::load(shared.group.trend), 0.0,
                          trend.occam.factor(shared.trend_prior, ratio), 1.0);
    return factor;
}

void simulate(const Simulation& law, size_t n, Draws& draws, Lanes* rows) {
    const BackgroundGroup& group = law.group;
    const Plain dynamics(group);
    const Lanes noise = sqrt(Lanes::load(group.noise));
    const Lanes level = sqrt(Lanes::load(group.level_variance));
    const Lanes slope = sqrt(Lanes::load(group.slope_variance));
    Lanes x[3] = {0.0, Lanes::load(law.slope), draws.normal() * sqrt(Lanes::load(group.steady))};
    for (size_t t = 0; t < n; ++t) {
        dynamics.advance(x, 1);
        x[0] += level * draws.normal();
        x[1] += slope * draws.normal();
        x[2] += dynamics.shock[0] * draws.normal();
        rows[t] = dynamics.observe(x) + noise * draws.normal();
    }
}

}  // namespace
}  // namespace breaktest::detail
