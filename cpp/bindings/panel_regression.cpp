#include "convert.hpp"
#include "panel_regression/products.hpp"

namespace bindings {
namespace {

using SpanPairs = std::vector<std::pair<std::size_t, std::size_t>>;

std::vector<breaktest::detail::PeriodSpan> to_spans(const SpanPairs& pairs) {
    std::vector<breaktest::detail::PeriodSpan> spans;
    spans.reserve(pairs.size());
    for (const auto& [start, stop] : pairs) spans.push_back({start, stop});
    return spans;
}

}  // namespace

void bind_panel_regression(py::module_& module) {
    using breaktest::Execution;
    using breaktest::detail::PanelDates;
    using breaktest::detail::PanelProducts;
    using std::size_t;

    py::class_<PanelProducts>(module, "PanelProducts")
        .def(py::init([](const std::vector<Matrix>& columns, size_t local, size_t stable,
                         size_t breaking, size_t fixed) {
            std::vector<breaktest::MatrixView> views;
            views.reserve(columns.size());
            for (const Matrix& column : columns) views.push_back(view(column));
            return unlocked([&] { return PanelProducts(views, {local, stable, breaking, fixed}); });
        }))
        .def("fit",
             [](PanelProducts& self, const std::vector<PanelDates>& partitions,
                const Execution& execution) {
                 std::vector<double> squares, ranks;
                 for (const auto& fit : unlocked([&] { return self.fit(partitions, execution); })) {
                     squares.push_back(fit.squares);
                     ranks.push_back(fit.rank);
                 }
                 return std::pair(to_array(squares), to_array(ranks));
             })
        .def("by_unit",
             [](const PanelProducts& self, const SpanPairs& spans) {
                 return to_array(unlocked([&] { return self.by_unit(to_spans(spans)); }));
             })
        .def("search", [](PanelProducts& self, size_t first, size_t inner, size_t last,
                          size_t max_breaks, double budget, const Execution& execution) {
            const auto found = unlocked([&] {
                return search_panel(self, {first, inner, last}, max_breaks, budget, execution);
            });
            return std::pair(found.dates, found.exact);
        });
    module.def("flip_panel_scores", [](const Matrix& scores, const SpanPairs& spans,
                                       const Vector& weights,
                                       const breaktest::Resampling& resampling) {
        const auto rows = view(scores);
        const auto factors = view(weights);
        return to_array(unlocked([&] {
            return breaktest::detail::flip_panel_scores(rows, to_spans(spans), factors, resampling);
        }));
    });
}

}  // namespace bindings
