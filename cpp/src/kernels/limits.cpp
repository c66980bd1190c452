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

void simulate_partitions(const PartitionSpec& spec, const Task& task, Worker& worker) {
    const size_t n = spec.points;
    const size_t d = spec.dimension;
    const size_t h = spec.min_length;
    Lanes* sums = take<Lanes>(worker, (n + 1) * d);
    Lanes* gains = take<Lanes>(worker, n + 1);
    Lanes* best = take<Lanes>(worker, (spec.max_breaks + 1) * (n + 1));  // by breaks, then by end
    double* per_length = take<double>(worker, n + 1);
    for (size_t length = 1; length <= n; ++length)
        per_length[length] = 1 / real(length * spec.stride);
    const auto gain = [&](size_t start, size_t end) {
        Lanes total = 0.0;
        for (size_t j = 0; j < d; ++j) total += square(sums[end * d + j] - sums[start * d + j]);
        return total * per_length[end - start];
    };
    for_each_group(task, [&](Draws& draws) {
        for (size_t j = 0; j < d; ++j) sums[j] = 0.0;
        for (size_t t = 1; t <= n; ++t) {
            Lanes* row = sums + t * d;
            for (size_t j = 0; j < d; ++j) row[j] = (row - d)[j];
            for (size_t step = 0; step < spec.stride; ++step) {
                for (size_t j = 0; j < d; ++j) row[j] += draws.normal();
            }
        }
        for (size_t end = h; end <= n; ++end) {
            if (end < n && end + h > n) continue;
            best[end] = gain(0, end);
            for (size_t start = h; start + h <= end; ++start) gains[start] = gain(start, end);
            for (size_t k = 1; k + (end < n) <= spec.max_breaks; ++k) {
                const Lanes* fewer = best + (k - 1) * (n + 1);
                Lanes top = -infinity;
                for (size_t start = k * h; start + h <= end; ++start)
                    top = max(top, fewer[start] + gains[start]);
                best[k * (n + 1) + end] = top;
            }
        }
        Lanes largest = 0.0;
        for (size_t k = 1; k <= spec.max_breaks; ++k)
            largest = max(largest, (best[k * (n + 1) + n] - best[n]) * spec.weights[k - 1]);
        worker.pulse();
        return largest;
    });
}

}  // namespace breaktest::detail::BREAKTEST_ISA
