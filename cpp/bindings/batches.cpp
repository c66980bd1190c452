// Many series in one call, so that a screen's threads seldom need the interpreter.
#include <optional>

#include "breaktest/detect.hpp"
#include "breaktest/regression.hpp"
#include "convert.hpp"

namespace bindings {
namespace {

/// Bad input gives nothing for that series. The caller runs it alone, to report why.
template <class Run>
auto each_or_nothing(std::size_t count, const breaktest::Execution& execution, Run run) {
    return unlocked([&] {
        std::vector<std::optional<decltype(run(0))>> results(count);
        for (std::size_t i = 0; i < count; ++i) {
            // A series is too brief to check for Ctrl-C itself.
            if (i % 64 == 63 && execution.progress) execution.progress(0);
            try {
                results[i] = run(i);
            } catch (const std::logic_error&) {
                results[i].reset();
            }
        }
        return results;
    });
}

}  // namespace

void bind_batches(py::module_& module) {
    using breaktest::regression::Result;
    using std::size_t;
    module.attr("DEFAULT_TRIM") = breaktest::regression::Options{}.trim;
    py::class_<Result>(module, "RegressionFound", py::module_local())
        .def_readonly("statistic", &Result::statistic)
        .def_readonly("pvalue", &Result::pvalue)
        .def_readonly("index", &Result::index)
        .def_readonly("autocorrelation", &Result::autocorrelation)
        .def_readonly("n_dates", &Result::n_dates)
        .def_property_readonly("n_resamples",
                               [](const Result& self) { return self.replicates.size(); })
        .def_property_readonly("residuals",
                               [](const Result& self) { return to_array(self.residuals); });
    module.def("test_each",
               [](const std::vector<Vector>& ys, const std::vector<Matrix>& xs,
                  const std::vector<bool>& intercepts, const std::vector<std::uint64_t>& seeds,
                  size_t most, const breaktest::Execution& execution) {
                   std::vector<std::pair<breaktest::VectorView, breaktest::MatrixView>> data;
                   data.reserve(ys.size());
                   for (size_t i = 0; i < ys.size(); ++i)
                       data.emplace_back(view(ys[i]), view(xs.at(i)));
                   breaktest::regression::Options options{execution};
                   options.n_resamples = most;
                   options.stop_early = true;
                   return each_or_nothing(data.size(), execution, [&](size_t i) {
                       options.intercept = intercepts.at(i);
                       options.seed = seeds.at(i);
                       return breaktest::regression_test(data[i].first, data[i].second, options);
                   });
               });
    module.def("detect_each", [](const std::vector<Vector>& ys,
                                 const std::vector<breaktest::detection::Options>& options,
                                 const breaktest::Execution& execution) {
        std::vector<breaktest::VectorView> data;
        data.reserve(ys.size());
        for (const Vector& y : ys) data.push_back(view(y));
        return each_or_nothing(data.size(), execution,
                               [&](size_t i) { return breaktest::detect(data[i], options.at(i)); });
    });
}

}  // namespace bindings
