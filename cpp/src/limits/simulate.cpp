#include "breaktest/limits.hpp"
#include "checks.hpp"
#include "driver.hpp"
#include "limits/job.hpp"

namespace breaktest::limits {

using namespace detail;

std::vector<double> simulate(const GaussianPath& path, const Resampling& resampling) {
    const size_t steps = path.carry.size;
    for (const VectorView& values : {path.carry, path.spread, path.weight, path.offset}) {
        require(values.size == steps && steps > path.lag, "each vector needs a value per step");
        require_finite(values, "a vector of the path");
    }
    require(path.dimension >= 1 && path.dimension <= 1000, "dimension must be from 1 to 1,000");
    const PathSpec spec{static_cast<PathSpec::Kind>(path.functional),
                        path.dimension,
                        path.lag,
                        steps,
                        path.carry.data,
                        path.spread.data,
                        path.weight.data,
                        path.offset.data};
    const auto kernel = BREAKTEST_SELECT(simulate_paths);
    return run_replicates(resampling, 20 * static_cast<double>(steps * path.dimension),
                          [&](const Task& task, Worker& worker) { kernel(spec, task, worker); });
}

std::vector<double> simulate(const PartitionedNoise& noise, const Resampling& resampling) {
    const size_t stride = noise.stride;
    const size_t most = noise.weights.size;
    require(noise.dimension >= 1 && noise.dimension <= 1000, "dimension must be from 1 to 1,000");
    require(stride >= 1 && noise.steps % stride == 0 && noise.min_length % stride == 0,
            "stride must divide steps and min_length");
    require(noise.steps <= 10'000 && noise.min_length >= 1 && most >= 1 &&
                noise.min_length <= noise.steps / (most + 1),
            "the segments must fit in the steps, of which there may be 10,000");
    require_finite(noise.weights, "weights");
    const PartitionSpec spec{
        noise.dimension,   noise.steps / stride, stride, noise.min_length / stride, most,
        noise.weights.data};
    const auto kernel = BREAKTEST_SELECT(simulate_partitions);
    return run_replicates(resampling,
                          static_cast<double>(spec.points * spec.points * (spec.dimension + most)),
                          [&](const Task& task, Worker& worker) { kernel(spec, task, worker); });
}

}  // namespace breaktest::limits
