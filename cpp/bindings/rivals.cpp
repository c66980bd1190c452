#include "../src/detect/rivals.hpp"

#include "convert.hpp"

namespace bindings {

void bind_rivals(py::module_& module) {
    using breaktest::detail::Rival;
    using breaktest::detail::Rivals;
    py::class_<Rival>(module, "Rival", py::module_local())
        .def_readonly("trend", &Rival::trend)
        .def_readonly("drift", &Rival::drift)
        .def_readonly("n_outliers", &Rival::n_outliers);
    py::class_<Rivals>(module, "Rivals", py::module_local())
        .def_readonly("n", &Rivals::n)
        .def_readonly("block", &Rivals::block)
        .def_readonly("season", &Rivals::season)
        .def_readonly("without_breaks", &Rivals::without)
        .def_readonly("with_breaks", &Rivals::with)
        .def_readonly("share", &Rivals::share)
        .def_readonly("breaks", &Rivals::breaks)
        .def_readonly("log_factor", &Rivals::log_factor)
        .def_readonly("refitted_gain", &Rivals::refitted_gain);
    module.def("weigh_rivals", [](const Vector& values, const Vector& refitted, bool are_found,
                                  const std::vector<double>& periods,
                                  const breaktest::Execution& execution) {
        const auto before = view(values), after = view(refitted);
        return unlocked([&] {
            return breaktest::detail::weigh_rivals(before, after, are_found, periods, execution);
        });
    });
}

}  // namespace bindings
