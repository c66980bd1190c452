#include "breaktest/dating.hpp"

#include "../src/dating/rough.hpp"
#include "convert.hpp"

namespace bindings {

void bind_dating(py::module_& module) {
    module.def(
        "best_partitions",
        [](const Matrix& x, const Vector& y, std::size_t min_length, std::size_t max_breaks,
           const breaktest::Execution& execution, std::size_t first_length,
           std::size_t last_length) {
            const auto design = view(x);
            const auto values = view(y);
            const auto found = unlocked([&] {
                return breaktest::dating::best_partitions(
                    design, values, {min_length, max_breaks, first_length, last_length}, execution);
            });
            return std::pair(found.dates, found.skipped_segments);
        },
        py::arg("x"), py::arg("y"), py::arg("min_length"), py::arg("max_breaks"),
        py::arg("execution"), py::arg("first_length") = 0, py::arg("last_length") = 0);
    module.def(
        "best_partial_partitions",
        [](const Matrix& x, const Vector& y, std::size_t breaking,
           std::array<std::size_t, 3> lengths, std::size_t max_breaks,
           const breaktest::Execution& execution, double budget) {
            const auto design = view(x);
            const auto values = view(y);
            const auto found = unlocked([&] {
                return breaktest::dating::best_partial_partitions(
                    design, values, {breaking, budget},
                    {lengths[0], max_breaks, lengths[1], lengths[2]}, execution);
            });
            return std::pair(found.dates, found.skipped_segments);
        },
        "x"_a, "y"_a, "breaking"_a, "lengths"_a, "max_breaks"_a, "execution"_a,
        "budget"_a = breaktest::dating::PartialOptions{}.budget);
    module.def("rough_partitions",
               [](const Matrix& x, const Vector& y, std::size_t min_length,
                  const std::vector<double>& thresholds, const breaktest::Execution& execution) {
                   const auto design = view(x);
                   const auto values = view(y);
                   return unlocked([&] {
                       return breaktest::detail::rough_partitions(design, values, min_length,
                                                                  thresholds, execution);
                   });
               });
}

}  // namespace bindings
