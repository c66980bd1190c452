#include "breaktest/regression.hpp"

#include "convert.hpp"
#include "regression/basis.hpp"
#include "regression/end_of_sample.hpp"
#include "regression/regimes.hpp"
#include "regression/shift.hpp"
#include "regression/sieve_test.hpp"
#include "sequential.hpp"

namespace bindings {
namespace {

namespace detail = breaktest::detail;
using std::size_t;

template <class Type>
py::array moved_matrix(std::vector<Type>& values, size_t columns) {
    const size_t rows = values.size() / columns;
    return to_array(std::move(values)).reshape({rows, columns});
}

void bind_least_squares(py::module_& module) {
    module.def("fit_basis", [](const Matrix& x, const std::vector<std::optional<size_t>>& columns,
                               std::optional<size_t> constant, size_t breaking,
                               const Vector& weights, const Vector& y) {
        const detail::Design design{view(x), columns, constant, breaking, view(weights)};
        const auto values = view(y);
        detail::Basis basis = unlocked([&] { return detail::fit_basis(design, values); });
        return py::dict("q"_a = moved_matrix(basis.q, columns.size()),
                        "residuals"_a = to_array(std::move(basis.residuals)),
                        "centres"_a = to_array(basis.centres), "scales"_a = to_array(basis.scales),
                        "inverse"_a = moved_matrix(basis.inverse, columns.size()),
                        "projection"_a = to_array(basis.projection),
                        "collinear"_a = basis.collinear, "is_perfect"_a = basis.is_perfect);
    });
    module.def("fit_regimes", [](const Matrix& q, const Vector& residuals,
                                 const std::vector<size_t>& dates, size_t breaking) {
        const auto basis = view(q);
        const auto values = view(residuals);
        if (values.size != basis.rows || !std::is_sorted(dates.begin(), dates.end()) ||
            (!dates.empty() && dates.back() > basis.rows) || breaking - 1 >= basis.columns)
            throw py::value_error("the dates do not fit the basis");
        detail::RegimeFits fits =
            unlocked([&] { return detail::fit_regimes(basis, values, dates, breaking); });
        py::list regimes;
        for (detail::RegimeFit& each : fits.regimes) {
            regimes.append(
                py::make_tuple(to_array(each.change), moved_matrix(each.gram, basis.columns),
                               moved_matrix(each.inverse, basis.columns), each.has_full_rank));
        }
        return py::make_tuple(regimes, to_array(std::move(fits.residuals)));
    });
    module.def("pseudo_inverse", [](const Vector& square, double least) {
        const auto size = static_cast<size_t>(square.shape(0));
        std::vector<double> matrix(square.data(), square.data() + square.size());
        const bool has_full_rank = detail::pseudo_invert(matrix, size, least);
        return py::make_tuple(moved_matrix(matrix, size), has_full_rank);
    });
    module.attr("EXACT_SHARE") = detail::exact_share;
}

/// Applies a change to a copy of each row of coefficients.
template <class Change>
py::array each_row(const Vector& rows, Change change) {
    const auto order = static_cast<size_t>(rows.shape(1));
    std::vector<double> all(rows.data(), rows.data() + rows.size()), row(order);
    for (size_t start = 0; start < all.size(); start += order) {
        std::copy_n(&all[start], order, row.begin());
        change(row);
        std::copy_n(row.begin(), order, &all[start]);
    }
    return to_array(std::move(all)).reshape({static_cast<size_t>(rows.shape(0)), order});
}

void bind_sieve(py::module_& module) {
    module.attr("MOST_LAGS") = detail::most_sieve_lags;
    module.def("choose_order", [](const Vector& e) { return detail::choose_order(view(e)); });
    module.def("correct_bias", [](const Vector& rows, size_t n, double n_means) {
        return each_row(rows, [&](auto& row) { detail::correct_bias(row, n, n_means); });
    });
    module.def("keep_stationary", [](const Vector& rows, size_t n) {
        return each_row(rows, [&](auto& row) { detail::keep_stationary(row, n); });
    });
    module.def("fit_sieve", [](const Vector& e, size_t order, double n_means) {
        if (order >= view(e).size) throw py::value_error("the order must be below the length");
        return to_array(detail::fit_sieve(view(e), order, n_means));
    });
    module.def("sieve_for", [](const Vector& without, double means_without, const Vector& with,
                               double means_with, size_t order) {
        if (order >= view(with).size) throw py::value_error("the order must be below the length");
        detail::Sieve sieve =
            detail::sieve_for({view(without), means_without}, {view(with), means_with}, order);
        const char* scheme = sieve.innovations.empty() ? "gaussian" : "wild";
        return py::make_tuple(scheme, to_array(std::move(sieve.innovations)), to_array(sieve.ar));
    });
}

}  // namespace

void bind_regression(py::module_& module) {
    using detail::SieveTest;
    bind_least_squares(module);
    bind_sieve(module);
    py::class_<SieveTest>(module, "SieveTest", py::module_local())
        .def(py::init([](const Matrix& q, const Vector& residuals, size_t first, size_t last,
                         bool has_intercept, const breaktest::Execution& execution) {
                 const auto basis = view(q);
                 const auto values = view(residuals);
                 return unlocked([&] {
                     return SieveTest(basis, values, first, last, has_intercept, execution);
                 });
             }),
             "q"_a.noconvert(), "residuals"_a, "first"_a, "last"_a, "has_intercept"_a,
             "execution"_a, py::keep_alive<1, 2>())
        .def_readonly("order", &SieveTest::order)
        .def("take_observed", [](SieveTest& self) { return std::move(self.observed); })
        .def("resample", [](const SieveTest& self, const breaktest::Resampling& resampling) {
            return to_array(unlocked([&] { return self.resample(resampling); }));
        });
    module.def("end_of_sample", [](const Matrix& q, size_t breaking, const Vector& residuals,
                                   const Matrix& whitener, const breaktest::Execution& execution) {
        const auto basis = view(q), root = view(whitener);
        const auto values = view(residuals);
        auto found = unlocked(
            [&] { return detail::end_of_sample(basis, breaking, values, root, execution); });
        return py::make_tuple(found.statistic, to_array(std::move(found.earlier)));
    });
    module.def("largest_shift", [](const Vector& residuals) {
        const detail::Shift shift = detail::largest_shift(view(residuals));
        return py::make_tuple(shift.index, shift.f);
    });
    module.attr("ENOUGH_EXTREMES") = detail::enough_extremes;
    module.def("until_enough", [](double statistic, size_t most, const py::function& draw) {
        return to_array(detail::until_enough(statistic, most, [&](size_t count, size_t first) {
            const auto drawn = draw(count, first).cast<Vector>();
            return std::vector<double>(drawn.data(), drawn.data() + drawn.size());
        }));
    });
    module.def(
        "decide_so_far", [](double statistic, const Vector& replicates, size_t most, double alpha) {
            const auto found = detail::decide_so_far(statistic, view(replicates), most, alpha);
            return py::make_tuple(found.pvalue, found.critical_value);
        });
}

}  // namespace bindings
