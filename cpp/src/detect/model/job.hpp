// What the kernels of detect() are given. A lane holds one background.
//
// The state is a level, a slope, and an ARMA process in Harvey's (1989, section 3.3) form:
//   value = level + (1 - integrates) arma[0] + noise
//   next level = level + spacing slope + integrates arma[0] + a shock of `level_variance`
//   next slope = slope + a shock of `slope_variance`
// Variances are in units of the unknown variance of what is new in each period.
#pragma once

#include "dispatch.hpp"

namespace breaktest::detail {

inline constexpr size_t max_arma_order = 25;

/// Wide enough to presume nothing of the first level, and narrow enough to lose few digits.
inline constexpr double first_level_variance = 1e6;

/// A stuck value tells the level, but nothing of the noise. The last two are gaps to the filter.
enum class Status : std::uint8_t { ordinary, stuck, outlier, absent };

struct BackgroundGroup {
    size_t order;
    double noise[n_lanes], level_variance[n_lanes], slope_variance[n_lanes], integrates[n_lanes];
    /// The first slope's variance, which is zero without a trend.
    double trend[n_lanes];
    const double* ar;      // order rows of lanes
    const double* shock;   // order rows: the response of the ARMA state to one shock
    const double* steady;  // order * order rows: its stationary covariance
};

enum State : std::uint8_t { level_state, slope_state };

/// A normal amount that is added to a state on the way to position `at` (de Jong and Penzer 1998).
/// One that opens is taken away again by the next that closes, so such pairs cannot overlap.
struct Intervention {
    enum Role : std::uint8_t { closes, lasts, opens };

    size_t at;
    State state;
    Role role;
    double mean, variance;
};

struct FilterInput {
    size_t n;
    const double* y;
    const Status* status;
    const double* spacing;              // the time since the position before, or null for 1
    const float* scale;                 // multiplies every variance, or null for 1
    const Intervention* interventions;  // in order of position
    size_t n_interventions;
    double first_level, first_slope;
};

/// For a column x and the covariance S of the values y: x'S^-1 y and x'S^-1 x.
struct ColumnSums {
    double score[n_lanes], information[n_lanes];
};

struct FilterSums {
    double rss[n_lanes], log_determinant[n_lanes];
    /// Only the smoother fills this in.
    ColumnSums trend;
};

/// What one lane says of each position. Any pointer may be null.
struct LaneOutput {
    size_t lane;
    /// The innovation over its standard deviation, or NaN; and its variance.
    float *innovation, *variance;
    /// The value less what all the others expect of it, over its standard deviation. It is zero if
    /// a step on either side would explain more.
    float* deletion;
    /// S^-1 y, and the smoothed level.
    double *weighted, *level;
};

/// A mixture of two Cauchy laws, in standard deviations of what is new in each period.
struct SizePrior {
    double small, large, share_of_large;
};

/// The end of one or more spans, which are columns that open and close.
struct Anchor {
    size_t stop, earliest_start;
    State state;
};

struct Span {
    size_t start, anchor;
    /// The size that the prior speaks of, for an intervention of 1.
    double reach;
    const SizePrior* prior;
};

/// Asks for the log Bayes factor of one more change, at every date and for every span.
struct ScanRequest {
    /// By state; null if it is not wanted. Each group adds its share to what is there.
    float* dates[2];
    SizePrior priors[2];
    const Anchor* anchors;  // latest first
    const Span* spans;      // latest start first
    size_t n_anchors, n_spans;
    float* span_factors;
    /// The log of each lane's share of the mixture, and what the lane leaves.
    double lead[n_lanes], rss[n_lanes], least_rss[n_lanes];
    double df, mean_spacing;
    /// Below n_lanes: that lane alone counts, and its variance is known to be rss / df.
    size_t only_lane;
};

struct SmootherJob {
    FilterSums* sums;
    ColumnSums* interventions;  // one for each, or null
    LaneOutput output;
    const ScanRequest* scan;  // or null
};

/// The law of eight replicates, a lane for each. Their ARMA order is 1.
struct Simulation {
    BackgroundGroup group;
    double slope[n_lanes];
};

/// What replicates share under one group of backgrounds.
struct ReplicateGroup {
    BackgroundGroup group;
    /// The log of each lane's prior weight over the root of its determinant.
    double constant[n_lanes];
    /// By state: the prior of a change's size, and that of each date.
    SizePrior priors[2], trend_prior;
    double date_prior[2];
    size_t least_length[2];
    double* rows;  // `replicate_rows` rows of lanes for each position, and one more position
};
inline constexpr size_t replicate_rows = 10;

/// Student's t errors, whose variance starts at `scale` and follows a GARCH(1, 1) model.
struct NoiseGroup {
    double df[n_lanes], scale[n_lanes], news[n_lanes], persistence[n_lanes];
};

struct NoiseSums {
    /// Without the density's constant.
    double log_likelihood[n_lanes];
    /// Its mean is 1 at the best scale.
    double response[n_lanes];
};

BREAKTEST_KERNEL(void filter_sums(const BackgroundGroup&, const FilterInput&, FilterSums&, Worker&))
/// `space` has room for smoother_space() numbers, on a cache line.
BREAKTEST_KERNEL(void smooth_group(const BackgroundGroup&, const FilterInput&, const SmootherJob&,
                                   double* space, Worker&))
/// Fills in the rows and takes the determinant off the constant. The input has no gaps.
BREAKTEST_KERNEL(void prepare_replicates(ReplicateGroup&, const FilterInput&, double* space,
                                         Worker&))
/// `rows` gets a row of lanes for each of n positions.
BREAKTEST_KERNEL(void simulate_backgrounds(const Simulation&, size_t n, const Task&, size_t offset,
                                           double* rows))
/// The log Bayes factor for one step or turn. `y` is one lane of those rows, n is odd, and `space`
/// has n + 1 rows of lanes for each group.
BREAKTEST_KERNEL(double replicate_factor(const ReplicateGroup*, size_t n_groups, size_t n,
                                         const double* y, double* space))
/// `variances` gets those of one lane, unless it is null.
BREAKTEST_KERNEL(void noise_sums(const NoiseGroup&, const float* squares, size_t n, NoiseSums&,
                                 size_t lane, float* variances))

size_t smoother_block(size_t n, size_t order);
size_t smoother_space(size_t n, size_t order, size_t n_anchors);

}  // namespace breaktest::detail
