// Tests for a break in the coefficients of one regression or autoregression.
// Horváth, Pouliot and Wang (2017); Hušková, Kirch, Prášková and Steinebach (2008).
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/statistics.hpp"
#include "breaktest/views.hpp"

namespace breaktest::series {

inline constexpr std::size_t max_coefficients = 100;
inline constexpr std::size_t max_order = 50;
/// The most rows x columns x (columns + 1): the numbers that a factored design holds.
inline constexpr std::size_t max_design_size = 1'000'000'000;

/// Listed in statistics.hpp.
enum class Statistic { BREAKTEST_SERIES_STATISTICS(BREAKTEST_NAME) };

enum class Variance {
    iid,       ///< the residual sum of squares over n - ddof
    bartlett,  ///< weights 1 - lag / bandwidth
    ar,        ///< from an autoregression of the residuals around the best break
};

struct Options {
    Statistic statistic = Statistic::sup_f;
    Variance variance = Variance::iid;
    /// The dates searched for the best least-squares break, as numbers of observations before it.
    /// A `last` of zero means n - 1. Dates that leave either side short of rank are skipped.
    std::size_t first = 1;
    std::size_t last = 0;
    /// Degrees of freedom that a fitted segment loses. Negative: the number of coefficients.
    double ddof = -1;
    double bandwidth = 1;
    std::size_t order = 1;
    /// Multiplies the variance, for an estimate made outside.
    double variance_factor = 1;
    /// Base a CUSUM or M on regressors times residuals.
    bool scores = false;
    std::size_t max_breaks = 2;
    /// For weighted_lm: the weight of each date from 0 to n.
    VectorView weights{};
    /// For mosum: the observations in its window.
    std::size_t window = 2;
    /// For F statistics: only the coefficients of this many first columns break. Zero means all.
    std::size_t breaking = 0;
};

enum class Scheme {
    wild,         ///< random signs; explicit draws are n values of 1 or -1
    residual,     ///< with replacement; explicit draws are n positions
    permutation,  ///< without replacement; explicit draws are n positions
    gaussian,     ///< ignores the innovations; explicit draws are n normal values
};

/// How the errors of a replicate are made: drawn innovations, run through an autoregression.
struct Errors {
    Scheme scheme = Scheme::wild;
    VectorView innovations{};
    /// The sieve's coefficients, if any. The recursion starts from zeros.
    VectorView ar{};
    /// Take the variance as 1 instead of estimating it in each replicate (2008, eq. 3.13).
    bool unit_variance = false;
};

/// A statistic on a fixed design, which is orthogonalised and factored once.
class Test {
  public:
    /// `x` has a row per observation. Include a column of ones for an intercept.
    explicit Test(MatrixView x, const Options& options = {}, const Execution& execution = {});

    Observed observe(VectorView y, const Execution& execution = {}) const;

    /// The best least-squares date among those searched.
    std::size_t best_date(VectorView y) const;

    std::vector<double> resample(const Errors& errors, const Resampling& resampling) const;

  private:
    struct State;
    std::shared_ptr<const State> state_;
};

/// F statistics against 1, 2, ... breaks (Bai and Perron 1998, section 4).
struct SeveralOptions {
    /// For each number of breaks k, what multiplies (RSS0 - RSSk) / RSSk. Zero leaves it out.
    VectorView factors;
    /// These four are as in Options.
    Variance variance = Variance::iid;
    double bandwidth = 1;
    std::size_t order = 1;
    std::size_t breaking = 0;
    /// These three are as in dating::Options.
    std::size_t min_length = 2;
    std::size_t first_length = 0;
    std::size_t last_length = 0;
};

/// The statistic for each k. `residuals` holds those with 0, 1, 2, ... breaks, end to end.
std::vector<double> several_f(VectorView residuals, const SeveralOptions& options);

/// The largest of them in each replicate. Its dates are sought on a grid, and then refined.
std::vector<double> resample_several(MatrixView x, const SeveralOptions& options,
                                     const Errors& errors, const Resampling& resampling);

/// The bootstraps of the 2008 paper that do not keep the design as it is.
enum class PairScheme {
    pairs,             ///< section 3.2, for T_n and T_n(epsilon)
    pairs_weighted,    ///< section 3.2, for T_n(q)
    pairs_simplified,  ///< remark 3.2
    residual_modified  ///< remark 3.1; `x` is already whitened within each regime, and stays put
};

struct Pairs {
    PairScheme scheme = PairScheme::pairs;
    MatrixView x;
    /// Centred, with variance 1.
    VectorView errors;
    /// The weight of each date from 0 to n; zero where it is not searched.
    VectorView weights;
    /// Observations that precede the first row, which the paper's k / n counts.
    std::size_t lags = 0;
    /// a_n of eq. 3.27.
    double ridge = 0;
};

/// The roots of the replicates. A row of explicit draws holds n positions.
std::vector<double> resample_pairs(const Pairs& pairs, const Resampling& resampling);

/// A zero-mean autoregression, to be rebuilt with random signs on its innovations and refitted
/// (Gonçalves and Kilian 2004).
struct Recursion {
    /// The coefficients of lags 1, 2, ...
    VectorView ar;
    /// The first values, one for each lag, earliest first.
    VectorView start;
    VectorView innovations;
    /// As in Pairs.
    VectorView weights;
    bool intercept = true;
    /// T_n(q), and not T_n or T_n(epsilon).
    bool weighted = false;
    /// The degrees of freedom that the variance loses.
    std::size_t ddof = 0;
};

/// The roots of the replicates. A row of explicit draws holds n signs.
std::vector<double> resample_recursion(const Recursion& recursion, const Resampling& resampling);

}  // namespace breaktest::series
