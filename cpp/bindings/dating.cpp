#include "breaktest/dating.hpp"

#include "convert.hpp"

namespace bindings {

void bind_dating(py::module_& module) {
    module.def("best_partitions",
               [](const Matrix& x, const Vector& y, std::size_t min_length, std::size_t max_breaks,
                  const breaktest::Execution& execution) {
                   const auto design = view(x);
                   const auto values = view(y);
                   const auto found = unlocked([&] {
                       return breaktest::dating::best_partitions(
                           design, values, {min_length, max_breaks}, execution);
                   });
                   return std::pair(found.dates, found.skipped_segments);
               });
}

}  // namespace bindings
