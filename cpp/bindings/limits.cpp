#include "breaktest/limits.hpp"

#include "convert.hpp"

namespace bindings {

void bind_limits(py::module_& module) {
    using namespace breaktest::limits;

    module.def("sup_f_pvalue", &sup_f_pvalue);
    module.def(
        "simulate_partitions",
        [](std::size_t dimension, std::size_t steps, std::size_t min_length, std::size_t stride,
           const Vector& weights, const breaktest::Resampling& resampling) {
            const PartitionedNoise noise{dimension, steps, min_length, stride, view(weights)};
            return to_array(unlocked([&] { return simulate(noise, resampling); }));
        });
    module.def("simulate_paths", [](const std::string& functional, std::size_t dimension,
                                    std::size_t lag, const Vector& carry, const Vector& spread,
                                    const Vector& weight, const Vector& offset,
                                    const breaktest::Resampling& resampling) {
        const GaussianPath path{
            named<Functional>(
                functional, {"largest_norm", "largest_value", "log_mean_exp", "largest_increment"}),
            dimension,
            lag,
            view(carry),
            view(spread),
            view(weight),
            view(offset)};
        return to_array(unlocked([&] { return simulate(path, resampling); }));
    });
}

}  // namespace bindings
