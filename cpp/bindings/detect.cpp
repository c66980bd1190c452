#include "breaktest/detect.hpp"

#include <optional>

#include "convert.hpp"

namespace bindings {

namespace detecting {

using namespace breaktest::detection;

Options make_detect_options(const breaktest::Execution& execution, const Vector& times,
                            bool find_seasons, std::vector<double> periods,
                            const std::string& transform, const std::string& background,
                            const std::vector<std::string>& changes, double alpha,
                            std::optional<std::size_t> n_resamples, bool stop_early,
                            std::uint64_t seed, const Vector& days) {
    const auto wants = [&](const char* kind) {
        return std::find(changes.begin(), changes.end(), kind) != changes.end();
    };
    return {execution,
            view(times),
            find_seasons ? Seasons::automatic : Seasons::given,
            std::move(periods),
            named<Transform>(transform, {"auto", "none", "log"}),
            named<Background>(background, {"auto", "independent", "stationary", "trend", "drift"}),
            wants("level"),
            wants("slope"),
            wants("spread"),
            alpha,
            n_resamples.value_or(as_needed),
            stop_early,
            seed,
            view(days)};
}

void bind_detected_break(py::module_& module) {
    py::class_<Break>(module, "DetectedBreak", py::module_local())
        .def_property_readonly("kind",
                               [](const Break& self) {
                                   const char* names[] = {"level", "slope", "spread"};
                                   return names[static_cast<int>(self.kind)];
                               })
        .def_readonly("index", &Break::index)
        .def_readonly("before", &Break::before)
        .def_readonly("after", &Break::after)
        .def_readonly("standard_error", &Break::standard_error)
        .def_readonly("level", &Break::level)
        .def_readonly("gain", &Break::gain)
        .def_readonly("pvalue", &Break::pvalue)
        .def_readonly("low", &Break::low)
        .def_readonly("high", &Break::high)
        .def_readonly("also_level", &Break::also_level)
        .def_readonly("also_slope", &Break::also_slope)
        .def_readonly("also_spread", &Break::also_spread)
        .def_readonly("gradual", &Break::gradual)
        .def_readonly("size_low", &Break::size_low)
        .def_readonly("size_high", &Break::size_high)
        .def_readonly("chance", &Break::chance)
        .def_property_readonly("shape",
                               [](const Break& self) {
                                   const char* names[] = {"step", "ramp", "episode", "season"};
                                   return names[static_cast<int>(self.shape)];
                               })
        .def_readonly("span_start", &Break::span_start)
        .def_readonly("span_stop", &Break::span_stop)
        .def_readonly("minor", &Break::minor)
        .def_readonly("level_change", &Break::level_change)
        .def_readonly("slope_change", &Break::slope_change)
        .def_readonly("spread_change", &Break::spread_change);
}

void bind_segment(py::module_& module) {
    py::class_<Segment>(module, "DetectedSegment", py::module_local())
        .def_readonly("start", &Segment::start)
        .def_readonly("stop", &Segment::stop)
        .def_readonly("level", &Segment::level)
        .def_readonly("slope", &Segment::slope)
        .def_readonly("slope_low", &Segment::slope_low)
        .def_readonly("slope_high", &Segment::slope_high);
}

}  // namespace detecting

void bind_detect(py::module_& module) {
    using namespace detecting;
    module.attr("DETECT_MIN_LENGTH") = min_length;
    module.attr("DETECT_MAX_LENGTH") = max_length;
    py::class_<Options>(module, "DetectOptions", py::module_local())
        .def(py::init(&make_detect_options), "execution"_a, "times"_a.noconvert(), "find_seasons"_a,
             "periods"_a, "transform"_a, "background"_a, "changes"_a, "alpha"_a, "n_resamples"_a,
             "stop_early"_a, "seed"_a, "days"_a.noconvert(), py::keep_alive<1, 2>(),
             py::keep_alive<1, 3>(), py::keep_alive<1, 13>());
    bind_detected_break(module);
    bind_segment(module);
    py::class_<Result>(module, "Detected", py::module_local())
        .def_readonly("pvalue", &Result::pvalue)
        .def_readonly("statistic", &Result::statistic)
        .def_readonly("breaks", &Result::breaks)
        .def_readonly("candidates", &Result::candidates)
        .def_readonly("outliers", &Result::outliers)
        .def_readonly("background", &Result::background)
        .def_readonly("has_trend", &Result::has_trend)
        .def_readonly("contested", &Result::contested)
        .def_readonly("wanders", &Result::wanders)
        .def_readonly("volatility_clusters", &Result::volatility_clusters)
        .def_readonly("logs", &Result::logs)
        .def_readonly("counts", &Result::counts)
        .def_readonly("periods", &Result::periods)
        .def_readonly("n_closed", &Result::n_closed)
        .def_readonly("n_slight", &Result::n_slight)
        .def_readonly("penalty", &Result::penalty)
        .def_readonly("noise", &Result::noise)
        .def_readonly("n_resamples", &Result::n_resamples)
        .def_property_readonly("verdict",
                               [](const Result& self) {
                                   const char* names[] = {"none", "unclear", "break"};
                                   return names[static_cast<int>(self.verdict)];
                               })
        .def_property_readonly("chances",
                               [](const Result& self) {
                                   const Chances& of = self.chances;
                                   return py::dict("steady"_a = of.steady, "trend"_a = of.trend,
                                                   "drift"_a = of.drift, "break"_a = of.broken);
                               })
        .def_readonly("detectable", &Result::detectable)
        .def_readonly("segments", &Result::segments)
        .def_readonly("n_ending_outliers", &Result::n_ending_outliers)
        .def_readonly("n_recurring", &Result::n_recurring)
        .def_readonly("block", &Result::block)
        .def("take_components", [](Result& self) {
            return py::make_tuple(to_array(std::move(self.season)), to_array(std::move(self.trend)),
                                  to_array(std::move(self.steps)));
        });
    module.def("detect", [](const Vector& y, const Options& options) {
        const auto values = view(y);
        return unlocked([&] { return breaktest::detect(values, options); });
    });
}

}  // namespace bindings
