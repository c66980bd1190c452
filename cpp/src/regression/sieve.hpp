// The autoregression of a fit's residuals, from which replicates take their errors.
#pragma once

#include <vector>

#include "breaktest/series.hpp"

namespace breaktest::detail {

/// Bounds the search for an order; chosen by judgement.
inline constexpr std::size_t most_sieve_lags = 12;

/// The sum of x[t] x[t - lag].
double lagged_product(VectorView x, std::size_t lag);

/// At least 1, by BIC on the residuals around the fitted breaks.
std::size_t choose_order(VectorView residuals);

/// Stine and Shaman (1989), with their term for an estimated mean counted once per mean removed.
void correct_bias(std::vector<double>& coefficients, std::size_t n, double n_means);

/// Pulls the roots inside a circle just short of the unit one.
void keep_stationary(std::vector<double>& coefficients, std::size_t n);

/// Least squares, corrected for bias and kept stationary.
std::vector<double> fit_sieve(VectorView residuals, std::size_t order, double n_means);

struct Sieve {
    /// Both are empty if the break leaves no errors to learn from.
    std::vector<double> innovations, ar;

    series::Errors errors() const {
        return {innovations.empty() ? series::Scheme::gaussian : series::Scheme::wild, innovations,
                ar};
    }
};

/// A fit's residuals, and the number of means that it removed.
struct Residuals {
    VectorView values;
    double n_means;
};

Sieve sieve_for(const Residuals& without_break, const Residuals& with_break, std::size_t order);

}  // namespace breaktest::detail
