#include "breaktest/series.hpp"

#include "convert.hpp"

namespace bindings {

void bind_series(py::module_& module) {
    using breaktest::Execution;
    using breaktest::Resampling;
    using std::size_t;
    using namespace breaktest::series;

    py::enum_<Statistic>(module, "SeriesStatistic", py::module_local())
        BREAKTEST_SERIES_STATISTICS(BREAKTEST_VALUE);
    py::class_<Test>(module, "SeriesTest", py::module_local())
        .def(py::init([](const Matrix& x, Statistic statistic, const Execution& execution,
                         const std::string& variance, size_t first, size_t last, double ddof,
                         double bandwidth, size_t order, double variance_factor, bool scores,
                         size_t max_breaks, const Vector& weights, size_t window, size_t breaking) {
                 const Options options{
                     statistic,     named<Variance>(variance, {"iid", "bartlett", "ar"}),
                     first,         last,
                     ddof,          bandwidth,
                     order,         variance_factor,
                     scores,        max_breaks,
                     view(weights), window,
                     breaking};
                 const auto design = view(x);
                 return unlocked([&] { return Test(design, options, execution); });
             }),
             "x"_a, "statistic"_a, "execution"_a, "variance"_a = "iid", "first"_a = 1, "last"_a = 0,
             "ddof"_a = -1, "bandwidth"_a = 1, "order"_a = 1, "variance_factor"_a = 1,
             "scores"_a = false, "max_breaks"_a = 2, "weights"_a = py::tuple(), "window"_a = 2,
             "breaking"_a = 0)
        .def("observe",
             [](const Test& self, const Vector& y, const Execution& execution) {
                 const auto values = view(y);
                 return unlocked([&] { return self.observe(values, execution); });
             })
        .def("best_date",
             [](const Test& self, const Vector& y) {
                 const auto values = view(y);
                 return unlocked([&] { return self.best_date(values); });
             })
        .def("resample", [](const Test& self, const std::string& scheme, const Vector& innovations,
                            const Vector& ar, bool unit_variance, const Resampling& resampling) {
            const Errors errors{
                named<Scheme>(scheme, {"wild", "residual", "permutation", "gaussian"}),
                view(innovations), view(ar), unit_variance};
            return to_array(unlocked([&] { return self.resample(errors, resampling); }));
        });
    module.def("several_f", [](const Vector& residuals, const Vector& factors,
                               const std::string& variance, double bandwidth, size_t order) {
        const SeveralOptions options{
            view(factors), named<Variance>(variance, {"iid", "bartlett", "ar"}), bandwidth, order};
        return to_array(several_f(view(residuals), options));
    });
    module.def("resample_several", [](const Matrix& x, size_t breaking,
                                      std::array<size_t, 3> lengths, const Vector& factors,
                                      const std::string& variance, double bandwidth, size_t order,
                                      const std::string& scheme, const Vector& innovations,
                                      const Vector& ar, const Resampling& resampling) {
        const SeveralOptions options{
            view(factors), named<Variance>(variance, {"iid", "bartlett", "ar"}),
            bandwidth,     order,
            breaking,      lengths[0],
            lengths[1],    lengths[2]};
        const Errors errors{named<Scheme>(scheme, {"wild", "residual", "permutation", "gaussian"}),
                            view(innovations), view(ar)};
        const auto design = view(x);
        return to_array(
            unlocked([&] { return resample_several(design, options, errors, resampling); }));
    });
    module.def("resample_pairs", [](const std::string& scheme, const Matrix& x,
                                    const Vector& errors, const Vector& weights, size_t lags,
                                    double ridge, const Resampling& resampling) {
        const Pairs pairs{named<PairScheme>(scheme, {"pairs", "pairs_weighted", "pairs_simplified",
                                                     "residual_modified"}),
                          view(x),
                          view(errors),
                          view(weights),
                          lags,
                          ridge};
        return to_array(unlocked([&] { return resample_pairs(pairs, resampling); }));
    });
    module.def(
        "resample_recursion",
        [](const Vector& ar, const Vector& start, const Vector& innovations, const Vector& weights,
           bool intercept, bool weighted, size_t ddof, const Resampling& resampling) {
            const Recursion recursion{
                view(ar), view(start), view(innovations), view(weights), intercept, weighted, ddof};
            return to_array(unlocked([&] { return resample_recursion(recursion, resampling); }));
        });
    module.attr("MAX_COEFFICIENTS") = max_coefficients;
    module.attr("MAX_DESIGN_SIZE") = max_design_size;
    module.attr("MAX_ORDER") = max_order;
}

}  // namespace bindings
