#include "regression/regimes.hpp"

#include <algorithm>
#include <cmath>

namespace breaktest::detail {
namespace {

using std::size_t;

/// One sweep of Jacobi's rotations (Golub and Van Loan 2013, section 8.5). Returns whether any was
/// needed.
bool rotate_all(std::vector<double>& a, std::vector<double>& vectors, size_t m) {
    bool turned = false;
    for (size_t p = 0; p < m; ++p) {
        for (size_t r = p + 1; r < m; ++r) {
            const double off = a[p * m + r];
            if (std::abs(off) <= 1e-17 * (std::abs(a[p * m + p]) + std::abs(a[r * m + r])))
                continue;
            const double tau = (a[r * m + r] - a[p * m + p]) / (2 * off);
            const double tangent = std::copysign(1 / (std::abs(tau) + std::hypot(1.0, tau)), tau);
            const double c = 1 / std::hypot(1.0, tangent), s = tangent * c;
            const auto turn = [&](double& x, double& y) {
                const double old = x;
                x = c * old - s * y, y = s * old + c * y;
            };
            for (size_t k = 0; k < m; ++k) turn(a[p * m + k], a[r * m + k]);
            for (size_t k = 0; k < m; ++k) turn(a[k * m + p], a[k * m + r]);
            for (size_t k = 0; k < m; ++k) turn(vectors[p * m + k], vectors[r * m + k]);
            a[p * m + r] = a[r * m + p] = 0;
            turned = true;
        }
    }
    return turned;
}

RegimeFit fit_regime(MatrixView q, double* residuals, size_t start, size_t stop, size_t r) {
    const size_t d = q.columns;
    RegimeFit fit{std::vector<double>(d), std::vector<double>(d * d), std::vector<double>(d * d)};
    std::vector<double> cross(d), row(d), corner(r * r);
    for (size_t t = start; t < stop; ++t) {
        for (size_t i = 0; i < d; ++i) {
            row[i] = q(t, i);
            cross[i] += row[i] * residuals[t];
            for (size_t j = 0; j <= i; ++j) fit.gram[i * d + j] += row[i] * row[j];
        }
    }
    for (size_t i = 0; i < d * d; ++i) {
        if (i % d > i / d) fit.gram[i] = fit.gram[i % d * d + i / d];
    }
    for (size_t i = 0; i < r * r; ++i) corner[i] = fit.gram[i / r * d + i % r];
    fit.has_full_rank = pseudo_invert(corner, r, 1e-24);
    for (size_t i = 0; i < r * r; ++i) {
        fit.inverse[i / r * d + i % r] = corner[i];
        fit.change[i / r] += corner[i] * cross[i % r];
    }
    for (size_t t = start; t < stop; ++t) {
        for (size_t j = 0; j < r; ++j) residuals[t] -= q(t, j) * fit.change[j];
    }
    return fit;
}

}  // namespace

bool pseudo_invert(std::vector<double>& matrix, size_t size, double least) {
    std::vector<double> vectors(size * size), values(size);
    for (size_t i = 0; i < size; ++i) vectors[i * (size + 1)] = 1;
    for (int sweep = 0; sweep < 30 && rotate_all(matrix, vectors, size);) ++sweep;
    for (size_t i = 0; i < size; ++i) values[i] = matrix[i * (size + 1)];
    least = std::max(least, 1e-13 * *std::max_element(values.begin(), values.end()));
    std::fill(matrix.begin(), matrix.end(), 0.0);
    for (size_t k = 0; k < size; ++k) {
        const double* vector = &vectors[k * size];
        for (size_t i = 0; i < size && values[k] > least; ++i) {
            for (size_t j = 0; j < size; ++j)
                matrix[i * size + j] += vector[i] / values[k] * vector[j];
        }
    }
    return *std::min_element(values.begin(), values.end()) > least;
}

RegimeFits fit_regimes(MatrixView q, VectorView residuals, const std::vector<size_t>& dates,
                       size_t breaking) {
    RegimeFits fits{{}, {residuals.data, residuals.data + residuals.size}};
    for (size_t j = 0; j <= dates.size(); ++j) {
        fits.regimes.push_back(fit_regime(q, fits.residuals.data(), j > 0 ? dates[j - 1] : 0,
                                          j < dates.size() ? dates[j] : q.rows, breaking));
    }
    return fits;
}

}  // namespace breaktest::detail
