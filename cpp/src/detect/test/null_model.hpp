// The law of the Bayes factor in series without a break, whose backgrounds come from the prior.
#pragma once

#include "detect/test/resampler.hpp"

namespace breaktest::detail::engine {

class NullLaw {
  public:
    /// Draws as many replicates as the decision on this log Bayes factor needs, or none if the
    /// factor alone settles it. The series was picked from `tries` of its kind.
    NullLaw(double log_factor, const detection::Options& options, double tries, Worker& worker);

    /// A Bayes factor has a mean of 1 without a break, so its inverse bounds its p-value (Markov's
    /// inequality). The replicates give the rest.
    double pvalue(double log_factor) const;
    size_t size() const { return sample_.size(); }

  private:
    NullSample sample_;
    double tries_;
};

}  // namespace breaktest::detail::engine
