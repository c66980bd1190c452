// The likelihood of a set of changes and outliers, averaged over sizes, backgrounds and tails.
#pragma once

#include <optional>

#include "aligned.hpp"
#include "detect/model/background.hpp"
#include "detect/model/change_type.hpp"
#include "detect/model/design.hpp"
#include "detect/model/noise.hpp"

namespace breaktest::detail::engine {

struct Outlier {
    size_t at;
    /// In standard deviations of the value given all the others.
    double size = 0;
};

struct Fit {
    std::vector<Change> changes;    // in order of date
    std::vector<Outlier> outliers;  // in order of position
    std::vector<double> coefficients;
    /// The first slope, under the likeliest background that has one.
    double slope = 0;

    /// For each background: the log of its weight times its normal likelihood, and what it leaves.
    std::vector<double> log_weights, rss;
    /// The log of the sum of those; what tails or a discrete law add to it; and the whole, with the
    /// outliers.
    double log_normal = 0, log_law = 0, log_marginal = 0;
    /// The likeliest background, and under it the variance of what is new in each period.
    size_t best = 0;
    double variance = 1;
    Tails tails;
    /// The sizes of the outliers, and of the other values that lie far out.
    std::vector<double> far_values;

    bool has_changes_of(const Fit& other) const;
    bool has_outliers_of(const Fit& other) const;
    double chance_of(size_t b) const { return std::exp(log_weights[b] - log_normal); }
    Fit without_changes() const {
        Fit rest = *this;
        rest.changes.clear();
        return rest;
    }
};

/// An estimate, and its variance over that of the noise.
struct Estimate {
    double value, variance;
};

/// What the data alone say of an amount whose working prior has this mean and variance.
Estimate estimate_from(const ColumnSums& sums, size_t lane, double mean, double working);

/// What the normal likelihood loses without a change whose estimate has this square over its
/// variance, if heavy tails may take `count` innovations with the square `jump` in its place.
double loss_beside_tails(const Tails& tails, double ratio, double jump, double count);

class Model {
  public:
    Model(const Observation& observed, const Design& columns, std::vector<Background> backgrounds,
          Worker& runner);

    /// Call it after the series' scale or the design has changed, too.
    void set_backgrounds(std::vector<Background> backgrounds);
    void refresh() { set_backgrounds(family.members()); }

    /// Brings the fit's amounts, weights and gains up to date.
    void evaluate(Fit& fit);
    /// Estimates its coefficients too, by generalised least squares under the best background.
    void fit_design(Fit& fit);
    /// Nearly Fit::log_weights, from the filter alone and the first `most` values.
    std::vector<double> screen(const Fit& fit, size_t most = detection::max_length);
    /// Scans one group of backgrounds. With `holds_trend`, the fit's first slope counts as known.
    void scan(const Fit& fit, size_t group, const ScanRequest& request, bool holds_trend);

    /// These three are of the fit that was evaluated last. See LaneOutput.
    const std::vector<float>& innovations() const { return last_.innovations; }
    const std::vector<float>& deletions() const { return last_.deletions; }
    Estimate estimate(size_t change, size_t b) const;

    /// Under each background, that of the estimate of a fit's first change.
    std::vector<double> variances_of(const Fit& fit);
    /// Those of the first `most` positions, under the fit's best background.
    std::vector<double> first_innovations(const Fit& fit, size_t most);
    std::vector<double> smoothed_level(const Fit& fit);
    /// The precision matrix of a background times the series less its season.
    std::vector<double> weighted(const Fit& fit, size_t b);
    /// The series less the fit's season; and the same with NaN at gaps and outliers.
    const std::vector<double>& deseasoned(const Fit& fit);
    std::vector<double> cleaned(const Fit& fit);
    std::vector<Status> status(const Fit& fit) const;
    /// A line through some of the values, under a background that has a trend.
    Estimate line_through(const std::vector<double>& values, const std::vector<Status>& status,
                          size_t start, size_t stop, const Background& background, double guess);

    size_t best_of_first_order(const Fit& fit) const;
    double df(const Fit& fit) const;
    double least_variance(size_t b) const {
        return series.least_variance + series.rounding_variance * family[b].precision;
    }
    double variance(const Fit& fit, size_t b) const;
    /// What a coefficient of 1 in one harmonic adds to the rss under a background.
    double information(size_t harmonic, size_t b) const {
        return information_[harmonic * family.size() + b];
    }

    const Observation& series;
    const Design& design;
    Family family;
    Worker& worker;
    /// Evaluations and scans of a group, so far.
    size_t n_passes = 0;

  private:
    FilterInput input_for(const Fit& fit);
    void smooth(const BackgroundGroup& group, const FilterInput& input, const SmootherJob& job);
    void weigh(const Family& alone, const FilterInput& input, std::vector<double>& out);
    double log_weight(const Fit& fit, size_t b, const FilterSums& sums) const;
    double log_design_prior(const Fit& fit, size_t b) const;
    bool recall(Fit& fit);
    void weigh_backgrounds(Fit& fit, const FilterInput& input);
    bool update_amounts(Fit& fit) const;
    void weigh_noise(Fit& fit);
    void weigh_changes(Fit& fit) const;
    LaneOutput output_for(size_t b);

    std::vector<double> information_, deseasoned_, deseasoned_for_;
    /// The last input, and where each change's intervention stands in it.
    std::vector<Status> status_;
    std::vector<Intervention> interventions_;
    std::vector<size_t> places_;
    /// The search goes back and forth between a fit and its rival, so two evaluations are kept.
    struct Evaluation {
        std::optional<Fit> fit;
        std::vector<Intervention> working;  // for each change
        std::vector<FilterSums> sums;       // for each group
        std::vector<ColumnSums> columns;    // for each group and change
        std::vector<float> innovations, variances, deletions;
    } last_, before_;
    AlignedBuffer space_;
    size_t space_size_ = 0;
};

}  // namespace breaktest::detail::engine
