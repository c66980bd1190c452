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

}  // namespace breaktest::limits
