#include "breaktest/long_panel.hpp"

#include "convert.hpp"

namespace bindings {

void bind_long_panel(py::module_& module) {
    using breaktest::Resampling;
    using std::size_t;
    using namespace breaktest::long_panel;

    py::class_<Options>(module, "LongPanelOptions", py::module_local())
        .def(py::init([](const std::string& statistic, double bandwidth, size_t order) {
            return Options{
                named<Statistic>(statistic, {BREAKTEST_LONG_PANEL_STATISTICS(BREAKTEST_TEXT)}),
                bandwidth, order};
        }));
    module.def("long_panel_date", [](const Matrix& data) {
        const auto values = view(data);
        return unlocked([&] { return best_date(values); });
    });
    module.def("long_panel_observe", [](const Matrix& data, const Options& options) {
        const auto values = view(data);
        return unlocked([&] { return observe(values, options); });
    });
    module.def("long_panel_blocks", [](const Matrix& data, const Options& options,
                                       const std::string& scheme, size_t length,
                                       const Resampling& resampling) {
        const auto values = view(data);
        const Blocks blocks{
            named<BlockScheme>(scheme, {"circular", "stationary", "non_overlapping"}), length};
        return to_array(unlocked([&] { return bootstrap(values, options, blocks, resampling); }));
    });
    module.def("long_panel_sieve", [](const Matrix& data, const Options& options, const Matrix& ar,
                                      size_t fitted_break, size_t burn_in, bool wild,
                                      const Resampling& resampling) {
        const auto values = view(data);
        const Sieve sieve{view(ar), fitted_break, burn_in, wild};
        return to_array(unlocked([&] { return bootstrap(values, options, sieve, resampling); }));
    });
}

}  // namespace bindings
