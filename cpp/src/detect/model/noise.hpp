// The law of what a fit leaves: the tails of its innovations, its outliers, and discrete values.
#pragma once

#include <array>

#include "detect/model/observation.hpp"

namespace breaktest::detail::engine {

/// The log of the constant of Student's density with a scale of 1.
double log_student_constant(double df);

/// Innovations that are normal or follow one of several t laws, each with its own scale.
class Tails {
  public:
    /// The normal law.
    Tails() = default;
    /// From squares whose normal variance is 1. No scale falls below `least_scale`. The t laws
    /// have `share` of their usual prior weights.
    Tails(const std::vector<float>& squares, double least_scale, double share);

    /// The log of the mixture's likelihood over that of the normal law.
    double log_ratio() const { return log_ratio_; }
    /// How much less likely one more innovation is with this square than at zero, as a log.
    double surprise(double square) const;

  private:
    double log_ratio_ = 0;
    std::array<double, n_lanes> chances_{1}, scales_{};
};

/// Outliers come independently. A new one is like the others, or else from a wide law.
class OutlierLaw {
  public:
    /// Each size is in standard deviations, and there are n values in all.
    OutlierLaw(std::vector<double> sizes, size_t n);

    /// That a value is an outlier of this size. If it `is_member`, it does not vouch for itself.
    double log_density(double size, bool is_member) const;
    /// Of which values are outliers, and their sizes.
    double log_likelihood() const;

  private:
    double log_size_density(double size, bool is_member) const;

    std::vector<double> sizes_;  // in order
    double n_;
};

/// The log of the likelihood of counts or answers, given what the filter expects of each, over the
/// normal one that the filter presumes. The innovations are standardised but for `variance`.
double log_discrete_ratio(const Observation& series, const std::vector<float>& innovations,
                          const std::vector<float>& variances, double variance);

}  // namespace breaktest::detail::engine
