#include "regression/basis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace breaktest::detail {
namespace {

using std::size_t;

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// Writes the centred, weighted and scaled values to out[0], out[stride] and so on. Returns the
/// norm that rounding alone gives them, which grows with the level removed.
template <class Value>
double load_column(Value value, size_t n, VectorView weights, bool centred, double* out,
                   size_t stride, Basis& basis) {
    const auto weight = [&](size_t t) { return weights.size > 0 ? weights[t] : 1.0; };
    double centre = 0, level = 0, scale = 0;
    if (centred) {
        double sum = 0, total = 0;
        for (size_t t = 0; t < n; ++t) sum += weight(t) * (value(t) - value(0)), total += weight(t);
        centre = value(0) + sum / total;
    }
    for (size_t t = 0; t < n; ++t) {
        const double root = std::sqrt(weight(t));
        out[t * stride] = (value(t) - centre) * root;
        level = std::max(level, std::abs(value(t) * root));
        scale = std::max(scale, std::abs(out[t * stride]));
    }
    for (size_t t = 0; t < n; ++t) out[t * stride] /= scale;
    basis.centres.push_back(centre);
    basis.scales.push_back(scale);
    return 4 * epsilon * std::sqrt(static_cast<double>(n)) * (level / scale + 10);
}

/// Takes the first j columns of q out of a column, twice (Giraud and others 2005). Returns the norm
/// that is left.
double orthogonalise(const std::vector<double>& q, size_t d, size_t j, double* column,
                     size_t stride, std::vector<double>& coefficients) {
    std::vector<double> removed(j), found(j);
    coefficients.assign(j, 0.0);
    double squares = 0;
    for (int pass = j > 0 ? 0 : 2; pass < 3; ++pass) {
        squares = 0;
        for (size_t t = 0; t < q.size() / d; ++t) {
            const double* row = &q[t * d];
            double value = column[t * stride];
            for (size_t k = 0; k < j; ++k) value -= removed[k] * row[k];
            for (size_t k = 0; k < j; ++k) found[k] += value * row[k];
            column[t * stride] = value;
            squares += value * value;
        }
        for (size_t k = 0; k < j; ++k) {
            coefficients[k] += removed[k];
            removed[k] = found[k], found[k] = 0;
        }
    }
    return std::sqrt(squares);
}

/// The coefficients on the original columns, and the rounding error that they carry over.
double combine(const Basis& basis, size_t d, const std::vector<double>& noise,
               std::vector<double>& coefficients) {
    double carried = 0;
    for (size_t i = 0; i < coefficients.size(); ++i) {
        double sum = 0;
        for (size_t k = i; k < coefficients.size(); ++k)
            sum += basis.inverse[i * d + k] * coefficients[k];
        carried += std::abs(coefficients[i] = sum) * noise[i];
    }
    return carried;
}

}  // namespace

bool varies(MatrixView x, size_t column) {
    double low = x(0, column), high = low;
    for (size_t t = 1; t < x.rows; ++t)
        low = std::min(low, x(t, column)), high = std::max(high, x(t, column));
    return high - low > 4 * epsilon * std::abs(high);
}

Basis fit_basis(const Design& design, VectorView y) {
    const size_t n = y.size, d = design.columns.size();
    Basis basis;
    basis.q.resize(n * d);
    basis.residuals.resize(n);
    basis.inverse.resize(d * d);
    std::vector<double> noise, coefficients;
    for (size_t j = 0; j < d; ++j) {
        // Centred, the columns that break would carry their break into a fixed intercept.
        const bool centred = design.constant && j != *design.constant &&
                             (*design.constant < design.breaking || j >= design.breaking);
        const auto value = [&, column = design.columns[j]](size_t t) {
            return column ? design.x(t, *column) : 1.0;
        };
        noise.push_back(load_column(value, n, design.weights, centred, &basis.q[j], d, basis));
        const double norm = orthogonalise(basis.q, d, j, &basis.q[j], d, coefficients);
        if (!(norm > 10 * (noise[j] + combine(basis, d, noise, coefficients)))) {
            for (size_t i = 0; i < j; ++i) {
                if (std::abs(coefficients[i]) > 1e-6) basis.collinear.push_back(i);
            }
            basis.collinear.push_back(j);
            return basis;
        }
        for (size_t t = 0; t < n; ++t) basis.q[t * d + j] /= norm;
        for (size_t i = 0; i < j; ++i) basis.inverse[i * d + j] = -coefficients[i] / norm;
        basis.inverse[j * d + j] = 1 / norm;
    }
    double* residuals = basis.residuals.data();
    const double rounding = load_column([&](size_t t) { return y[t]; }, n, design.weights,
                                        design.constant.has_value(), residuals, 1, basis);
    const double norm = orthogonalise(basis.q, d, d, residuals, 1, basis.projection);
    coefficients = basis.projection;
    basis.is_perfect = !(norm > rounding + combine(basis, d, noise, coefficients));
    return basis;
}

}  // namespace breaktest::detail
