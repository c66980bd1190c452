// What the kernels of detect() are given. A lane holds one background.
//
// The state is a level, a slope, and an ARMA process in Harvey's (1989, section 3.3) form:
//   value = level + (1 - integrates) arma[0] + noise
//   next level = level + spacing slope + integrates arma[0] + a shock of variance `walk`
//   next slope = slope + a shock of variance `bend`
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

inline constexpr size_t max_arma_order = 25;

/// What happens at an observation. A break makes the level or the slope unknown again there, so
/// the filter's cost does not grow with their number (de Jong and Penzer 1998).
enum Mark : std::uint8_t { unmarked, level_mark, slope_mark, outlier_mark, absent };

struct BackgroundGroup {
    size_t order;
    double noise[n_lanes], walk[n_lanes], bend[n_lanes], integrates[n_lanes];
    /// The first slope's variance, or 1 in `free_trend` if nothing is presumed of it.
    double trend[n_lanes], free_trend[n_lanes];
    const double* ar;      // order rows of lanes
    const double* shock;   // order rows: the response of the ARMA state to one shock
    const double* steady;  // order * order rows: its stationary covariance
};

struct Track {
    size_t n;
    const double* y;
    const Mark* marks;
    const double* spacing;  // the time since the position before, or null for 1
    const float* variance;  // scales every shock, or null for 1
};

struct FilterSums {
    double squares[n_lanes];
    /// Only without breaks and outliers is this the covariance's.
    double log_determinant[n_lanes];
    double last_slope[n_lanes];
    /// If not null, gets one lane's standardised innovations, with NaN at gaps and marks.
    float* innovations;
    size_t lane;
};

/// What one backward pass is to give. Any pointer may be null.
struct ScanRequest {
    /// For a further level step, slope change and outlier at each position, twice the log of the
    /// mixture's likelihood ratio. Groups add to what is there; zero stands for next to nothing.
    float* gains[3];
    /// Twice the log of each lane's share of the mixture; and the same if a slope change is added.
    double lead[n_lanes], slope_lead[n_lanes];
    double squares[n_lanes];
    double least_squares;
    double least_gain[3];
    double freedom;
    /// Holds the shares and variances fixed instead, so the gains are averages of chi-squares.
    bool averaged;
    /// A row of lanes for each mark, in order: its size, and that size's variance.
    double* sizes;
    double* size_variances;
    size_t n_marks;
    /// These two are of one lane: the precision matrix times y, and the smoothed level.
    size_t lane;
    double* weighted;
    double* level;
};

/// The shocks of eight replicates' backgrounds, a lane for each. The noise comes from the pool,
/// and so do the ARMA shocks where `pooled` is 1. The others are Student's t.
struct Simulation {
    BackgroundGroup group;
    double slope[n_lanes], inverse_freedom[n_lanes], pooled[n_lanes];
    const double* pool;
    size_t pool_size;
};

/// For one replicate: each lane's squares, and the most that a step or a bend takes off them.
struct BestGains {
    double squares[n_lanes], level[n_lanes], slope[n_lanes];
};

/// GARCH(1, 1) models with Student's t errors, a lane for each.
struct GarchGroup {
    double news[n_lanes], persistence[n_lanes];
    double freedom;
};

BREAKTEST_KERNEL(void filter_sums(const BackgroundGroup&, const Track&, bool determinant,
                                  FilterSums&, Worker&))
/// `space` has room for scan_space() numbers, on a cache line.
BREAKTEST_KERNEL(void scan_dates(const BackgroundGroup&, const Track&, const ScanRequest&,
                                 double* space, Worker&))
/// Keeps what replicates share, in (order + 5) rows of lanes a position. `allowed` has bit 0 where
/// a step may stand and bit 1 where a bend may.
BREAKTEST_KERNEL(void prepare_replicates(const BackgroundGroup&, const Track&,
                                         const std::uint8_t* allowed, double* shared, double* space,
                                         Worker&))
/// `y` is one lane of simulate_backgrounds()'s rows, and `space` a row of lanes a position.
BREAKTEST_KERNEL(void best_gains(const BackgroundGroup&, const Track&, const double* shared,
                                 const double* y, double* space, BestGains&))
BREAKTEST_KERNEL(void simulate_backgrounds(const Simulation&, const Track&, const Task&,
                                           size_t offset, double* rows))
/// Twice each lane's log likelihood, for squares whose scale is 1. `variances` may be null.
BREAKTEST_KERNEL(void garch_scores(const GarchGroup&, const double* squares, size_t n,
                                   double* scores, size_t lane, double* variances))

size_t scan_block(size_t n, size_t order);
size_t scan_space(size_t n, size_t order);

}  // namespace breaktest::detail
