// Functionals of Gaussian Markov paths.
#include "kernels/draws.hpp"
#include "kernels/exponential.hpp"
#include "limits/job.hpp"

namespace breaktest::detail::BREAKTEST_ISA {

void simulate_paths(const PathSpec& spec, const Task& task, Worker& worker) {
    const bool by_norm = spec.kind == PathSpec::largest_norm || spec.kind == PathSpec::log_mean_exp;
    Lanes* state = take<Lanes>(worker, spec.dimension);
    Lanes* values = take<Lanes>(worker, spec.steps);
    for_each_group(task, [&](Draws& draws) {
        for (size_t i = 0; i < spec.dimension; ++i) state[i] = 0.0;
        Lanes largest = -infinity;
        for (size_t j = 0; j < spec.steps; ++j) {
            Lanes squares = 0.0;
            for (size_t i = 0; i < spec.dimension; ++i) {
                state[i] = state[i] * spec.carry[j] + draws.normal() * spec.spread[j];
                squares += square(state[i]);
            }
            Lanes value = values[j] = by_norm ? squares : state[0];
            if (spec.kind == PathSpec::largest_norm) value = sqrt(value);
            if (spec.kind == PathSpec::largest_increment) {
                if (j < spec.lag) continue;
                value = abs(value - values[j - spec.lag]);
            }
            if (spec.kind != PathSpec::log_mean_exp)
                value = value * spec.weight[j] + spec.offset[j];
            largest = max(largest, value);
        }
        if (spec.kind != PathSpec::log_mean_exp) return largest;
        return log_sum_exp(values, spec.weight, spec.steps, 0.5, largest);
    });
}

}  // namespace breaktest::detail::BREAKTEST_ISA
