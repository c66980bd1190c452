#include <optional>

#include "convert.hpp"

namespace bindings {

using breaktest::Decision;
using breaktest::Execution;
using breaktest::Observed;
using breaktest::Resampling;

namespace {

/// The core calls back on the calling thread, where Python can notice Ctrl-C.
Execution make_execution(unsigned workers, const py::object& progress) {
    // A handle needs no GIL to be copied; keep_alive below holds the reference.
    return {workers, [report = py::handle(progress)](double share) {
                const py::gil_scoped_acquire acquire;
                if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                if (!report.is_none()) report(share);
                return true;
            }};
}

Resampling make_resampling(std::size_t n_resamples, std::uint64_t seed, std::size_t first,
                           unsigned workers, const py::object& progress,
                           const std::optional<Matrix>& draws) {
    return {make_execution(workers, progress), n_resamples, seed, first,
            draws ? view(*draws) : breaktest::MatrixView{}};
}

}  // namespace

void bind_resampling(py::module_& module) {
    py::class_<Execution>(module, "Execution", py::module_local())
        .def(py::init(&make_execution), "workers"_a = 0, "progress"_a = py::none(),
             py::keep_alive<1, 3>());
    py::class_<Resampling, Execution>(module, "Resampling", py::module_local())
        .def(py::init(&make_resampling), "n_resamples"_a, "seed"_a = 0, "first"_a = 0,
             "workers"_a = 0, "progress"_a = py::none(), "draws"_a.noconvert() = py::none(),
             py::keep_alive<1, 6>(), py::keep_alive<1, 7>());
    py::class_<Observed>(module, "Observed", py::module_local())
        .def_readonly("statistic", &Observed::statistic)
        .def_readonly("candidates", &Observed::candidates)
        // Views, which keep the object alive.
        .def_property_readonly("dates",
                               [](const py::object& self) {
                                   const std::vector<std::size_t>& dates =
                                       self.cast<const Observed&>().dates;
                                   return py::array_t<py::ssize_t>(
                                       static_cast<py::ssize_t>(dates.size()),
                                       reinterpret_cast<const py::ssize_t*>(dates.data()), self);
                               })
        .def_property_readonly("path", [](const py::object& self) {
            const std::vector<double>& path = self.cast<const Observed&>().path;
            return py::array_t<double>(static_cast<py::ssize_t>(path.size()), path.data(), self);
        });
    module.def("decide", [](double statistic, const Vector& replicates, double alpha) {
        const Decision decision = breaktest::decide(statistic, view(replicates), alpha);
        return py::make_tuple(decision.pvalue, decision.critical_value);
    });
    module.def("tie_threshold", &breaktest::tie_threshold);
    module.def("active_isa", &breaktest::active_isa);
    module.def("available_isas", &breaktest::available_isas);
    module.def("available_cpus", &breaktest::available_cpus);
    module.attr("MAX_RESAMPLES") = breaktest::max_resamples;
    module.attr("UNBOUNDED") = breaktest::unbounded;
}

}  // namespace bindings
