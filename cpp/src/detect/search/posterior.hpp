// What the fits add up to: the Bayes factor, the four chances, and the step that would be seen.
#pragma once

#include "detect/search/analysis.hpp"

namespace breaktest::detail::engine {

/// For any break. The mean, the season and the spread change independently.
double log_bayes_factor(const Analysis& analysis);

/// A log Bayes factor from the log odds of some changes, whose prior counts all the types.
double as_log_factor(double log_odds, const detection::Options& options);

double chance_of_break(double log_factor);

detection::Chances chances_of(const Analysis& analysis, double log_factor);

/// The interval of one change's size, as a mixture of Student laws, one for each background. The
/// fit was evaluated last.
std::pair<double, double> size_interval(const Model& model, const Fit& fit, size_t change,
                                        double alpha);

/// The smallest step in the middle that would be found four times in five, in the fit's noise.
double detectable_step(Model& model, const Fit& fit, const detection::Options& options);

}  // namespace breaktest::detail::engine
