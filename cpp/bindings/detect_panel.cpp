#include "breaktest/detect_panel.hpp"

#include "convert.hpp"
#include "detect_panel/short_model.hpp"

namespace bindings {

/// For the tests: each trendless background's parameters, prior, score, and gains from a step.
py::list short_model_parts(const std::vector<double>& values, const std::vector<double>& times,
                           double freedom) {
    using namespace breaktest::detail;
    std::vector<ShortTerm> steps;
    for (size_t at = 1; at < values.size(); ++at) {
        Path shape(values.size(), 1.0);
        std::fill_n(shape.begin(), at, 0.0);
        steps.push_back({at, level_mark, shape, 0});
    }
    const ShortModel model({values, freedom, times, {Path(values.size(), 1.0)}}, steps,
                           breaktest::detection::Options{});
    const Path scores = model.scores(values);
    py::list members;
    for (size_t b = 0; b < scores.size(); ++b) {
        const Background& each = model.process(b);
        if (each.trends) continue;
        members.append(py::make_tuple(py::make_tuple(each.noise, each.level_variance,
                                                     each.slope_variance, each.shock, each.ar[0]),
                                      each.weight, scores[b], model.gains(values, b, {})));
    }
    return members;
}

void bind_detect_panel(py::module_& module) {
    using breaktest::detection::PanelBreak;
    using breaktest::detection::PanelResult;
    module.attr("DETECT_MIN_PERIODS") = breaktest::detection::min_periods;
    module.attr("DETECT_MIN_UNIT_LENGTH") = breaktest::detection::min_unit_length;
    py::class_<PanelBreak>(module, "PanelBreak", py::module_local())
        .def_property_readonly("kind",
                               [](const PanelBreak& self) {
                                   const char* names[] = {"level", "slope", "spread"};
                                   return names[static_cast<int>(self.kind)];
                               })
        .def_property_readonly("source",
                               [](const PanelBreak& self) {
                                   const char* names[] = {"mean", "contrast", "few"};
                                   return names[static_cast<int>(self.source)];
                               })
        .def_readonly("index", &PanelBreak::index)
        .def_readonly("low", &PanelBreak::low)
        .def_readonly("high", &PanelBreak::high)
        .def_readonly("gain", &PanelBreak::gain)
        .def_readonly("pvalue", &PanelBreak::pvalue);
    py::class_<PanelResult>(module, "DetectedInPanel", py::module_local())
        .def_readonly("pvalue", &PanelResult::pvalue)
        .def_readonly("statistic", &PanelResult::statistic)
        .def_readonly("n_resamples", &PanelResult::n_resamples)
        .def_readonly("breaks", &PanelResult::breaks)
        .def_readonly("candidates", &PanelResult::candidates)
        .def_readonly("outliers", &PanelResult::outliers)
        .def_readonly("odd_periods", &PanelResult::odd_periods)
        .def_readonly("background", &PanelResult::background)
        .def_readonly("has_trend", &PanelResult::has_trend)
        .def_readonly("wanders", &PanelResult::wanders)
        .def_readonly("contested", &PanelResult::contested)
        .def_readonly("n_contrasts", &PanelResult::n_contrasts)
        .def_readonly("logs", &PanelResult::logs)
        .def_readonly("periods", &PanelResult::periods)
        .def_property_readonly("scales",
                               [](const PanelResult& self) { return to_array(self.scales); });
    module.def("short_model_parts", &short_model_parts);
    module.def(
        "detect_panel",
        [](const Matrix& panel, const breaktest::detection::Options& options) {
            const breaktest::MatrixView values = view(panel);
            return unlocked([&] { return breaktest::detect_panel(values, options); });
        },
        "panel"_a, "options"_a);
}

}  // namespace bindings
