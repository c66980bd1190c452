#include "regression/end_of_sample.hpp"

#include <algorithm>
#include <numeric>

#include "checks.hpp"
#include "driver.hpp"
#include "regression/regimes.hpp"

namespace breaktest::detail {
namespace {

/// Cross-products of the basis, and of the basis with the residuals, over some rows.
struct NormalEquations {
    std::vector<double> gram, sums;

    void add(MatrixView q, VectorView residuals, size_t start, size_t stop, double sign) {
        const size_t d = q.columns;
        for (size_t t = start; t < stop; ++t) {
            for (size_t i = 0; i < d; ++i) {
                sums[i] += sign * q(t, i) * residuals[t];
                for (size_t j = 0; j < d; ++j) gram[i * d + j] += sign * q(t, i) * q(t, j);
            }
        }
    }

    /// Destroys `gram`. A regressor that lives only in the rows left out gets no coefficient.
    std::vector<double> solve(double least) {
        const size_t d = sums.size();
        pseudo_invert(gram, d, least);
        std::vector<double> solution(d);
        for (size_t i = 0; i < d * d; ++i) solution[i / d] += gram[i] * sums[i % d];
        return solution;
    }
};

struct EndWindows {
    MatrixView q;
    size_t breaking;
    VectorView residuals;
    std::vector<double> whitener;
    size_t m;

    /// A' V^-1 A in the window from `start`, whose residuals are taken after a `change` of the
    /// coefficients. With no more observations than coefficients, it is his P.
    double statistic(size_t start, const std::vector<double>& change) const {
        const size_t r = m > breaking ? breaking : 0;
        std::vector<double> white((r + 1) * m);  // each regressor, then the residuals
        for (size_t t = 0; t < m; ++t) {
            double residual = residuals[start + t];
            for (size_t j = 0; j < change.size(); ++j) residual -= q(start + t, j) * change[j];
            for (size_t j = 0; j <= r; ++j) {
                const double value = j < r ? q(start + t, j) : residual;
                for (size_t k = 0; k < m; ++k) white[j * m + k] += value * whitener[t * m + k];
            }
        }
        const auto product = [&](size_t i, size_t j) {
            const double* row = &white[i * m];
            return std::inner_product(row, row + m, &white[j * m], 0.0);
        };
        if (r == 0) return product(0, 0);
        NormalEquations fit{std::vector<double>(r * r), std::vector<double>(r)};
        for (size_t i = 0; i < r; ++i) fit.sums[i] = product(i, r);
        for (size_t i = 0; i < r * r; ++i) fit.gram[i] = product(i / r, i % r);
        return std::inner_product(fit.sums.begin(), fit.sums.end(), fit.solve(0).begin(), 0.0);
    }
};

}  // namespace

EndOfSample end_of_sample(MatrixView q, size_t breaking, VectorView residuals, MatrixView whitener,
                          const Execution& execution) {
    const size_t m = whitener.rows, d = q.columns;
    require(m >= 1 && whitener.columns == m && 2 * m <= q.rows, "the window does not fit the data");
    require(residuals.size == q.rows && breaking - 1 < d, "the residuals do not fit the basis");
    const size_t n = q.rows - m, count = n - m + 1;
    const EndWindows windows{q, breaking, residuals, copy_rows(whitener), m};
    NormalEquations before{std::vector<double>(d * d), std::vector<double>(d)};
    before.add(q, residuals, 0, n, 1);

    EndOfSample found{windows.statistic(n, {}), std::vector<double>(count)};
    constexpr size_t per_task = 64;
    constexpr double negligible = 1e-12;  // of eigenvalues that are 1 in the whole sample
    const auto operations = static_cast<double>(count) * static_cast<double>(d * (m * m + d * d));
    run_tasks(
        execution, (count + per_task - 1) / per_task, operations, [&](size_t task, Worker& worker) {
            for (size_t j = task * per_task; j < std::min(count, (task + 1) * per_task); ++j) {
                // Each window is judged by a fit to the first n, less its own first half.
                NormalEquations rest = before;
                rest.add(q, residuals, j, j + (m + 1) / 2, -1);
                found.earlier[j] = windows.statistic(j, rest.solve(negligible));
                worker.pulse();
            }
        });
    return found;
}

}  // namespace breaktest::detail
