#include "breaktest/short_panel.hpp"

#include "convert.hpp"

namespace bindings {

void bind_short_panel(py::module_& module) {
    using breaktest::Resampling;
    using namespace breaktest::short_panel;

    py::enum_<Statistic>(module, "ShortPanelStatistic", py::module_local())
        BREAKTEST_SHORT_PANEL_STATISTICS(BREAKTEST_VALUE);
    py::class_<Panel>(module, "ShortPanel", py::module_local())
        .def(py::init([](const Matrix& data, Statistic statistic, bool reverse, bool trend,
                         bool allow_gaps, std::size_t fitted_break) {
                 const auto values = view(data);
                 return unlocked([&] {
                     return Panel(values, {statistic, reverse, trend, allow_gaps, fitted_break});
                 });
             }),
             "data"_a, "statistic"_a, "reverse"_a = false, "trend"_a = false,
             "allow_gaps"_a = false, "fitted_break"_a = 0)
        .def("observe", &Panel::observe)
        .def("unit_order", &Panel::unit_order)
        .def("bootstrap",
             [](const Panel& self, const Resampling& resampling) {
                 return to_array(unlocked([&] { return self.bootstrap(resampling); }));
             })
        .def("widened_bootstrap",
             [](const Panel& self, const Resampling& resampling) {
                 return to_array(unlocked([&] { return self.widened_bootstrap(resampling); }));
             })
        .def("simulate", [](const Panel& self, const Matrix& factor, const Resampling& resampling) {
            const auto values = view(factor);
            return to_array(unlocked([&] { return self.simulate(values, resampling); }));
        });
}

}  // namespace bindings
