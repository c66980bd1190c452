// What the kernels for one series are given.
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

inline constexpr size_t most_coefficients = 100;

/// A fixed design. C[k] is Q'Q over the first k rows, so C[n] is the identity.
struct FactoredDesign {
    size_t n;
    size_t d;
    const double* q;  // n x d, orthonormal columns, row by row
    size_t first;     // the dates searched
    size_t last;
    // For each date searched, from `first` on. The matrices are packed lower triangles.
    double* before;  // C[k]
    double* root;    // U with U'U = C[k]^-1 + (I - C[k])^-1, or zeros where either is singular
    double* usable;  // 1, or 0 where either is singular
    // Only this many first coefficients break. If fewer than d, U'U is the inverse of that corner
    // of C[k] (I - C[k]), and U's later rows are zero.
    size_t breaking;
};

struct SeriesStatistic {
    enum Variance { iid, bartlett, ar, unit };

    FactoredDesign design;
    size_t kind;  // a series::Statistic
    Variance variance;
    size_t usable_dates;
    double ddof;
    double bandwidth;
    size_t order;
    double variance_factor;
    bool scores;
    size_t max_breaks;
    const double* weights;
    size_t window;
    const double* rotations;  // a cosine and a sine for each entry of q
};

struct SeriesErrors {
    enum Scheme { wild, residual, permutation, gaussian } scheme;
    const double* innovations;
    const double* ar;
    size_t order;
};

/// Where the kernel writes what it finds in the observed data.
struct SeriesFindings {
    double* path;   // [0, n], left untouched at dates that are not searched
    size_t* dates;  // room for max_breaks; left at zero where there are fewer
};

struct SeveralSpec {
    size_t n;
    SeriesStatistic::Variance variance;
    double bandwidth;
    size_t order;
    size_t max_breaks;
    const double* factors;
};

/// The search for a replicate's dates, which is not compiled for each instruction set.
struct SeveralSearch {
    void* context;
    void (*run)(void* context, const double* y);
    void (*residuals)(void* context, size_t n_breaks, double* out);
};

struct PairsSpec {
    enum Scheme { pairs, pairs_weighted, pairs_simplified, residual_modified } scheme;
    size_t n;
    size_t d;
    const double* rows;  // n x (d + 1): the regressors, then the error
    const double* weights;
    size_t lags;
    double ridge;
    // With `ar`, the series is rebuilt from its first `lags` values, and `rows` holds only errors.
    const double* ar = nullptr;
    const double* start = nullptr;
    double freedom = 0;
};

/// `root` arrives holding I - C[k], summed from the end of the sample.
BREAKTEST_KERNEL(void series_factor(const FactoredDesign&, size_t from, size_t to, Worker&))
BREAKTEST_KERNEL(double series_observe(const SeriesStatistic&, const double* y,
                                       const SeriesFindings&, Worker&))
BREAKTEST_KERNEL(void series_resample(const SeriesStatistic&, const SeriesErrors&, const Task&,
                                      Worker&))
BREAKTEST_KERNEL(void several_observe(const SeveralSpec&, const double* residuals, double* values,
                                      Worker&))
BREAKTEST_KERNEL(void several_resample(const SeveralSpec&, const SeriesErrors&,
                                       const SeveralSearch&, const Task&, Worker&))
BREAKTEST_KERNEL(void series_resample_pairs(const PairsSpec&, const Task&, Worker&))

}  // namespace breaktest::detail
