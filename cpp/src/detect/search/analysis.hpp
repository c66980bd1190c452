// One series under one transform: its season, its backgrounds, its spread, and its best fits.
#pragma once

#include "detect/search/moves.hpp"

namespace breaktest::detail::engine {

/// Changes that are weighed on what the mean leaves: those of spread, or those of the season.
struct Finding {
    /// The log of their Bayes factor times their prior.
    double log_odds = -endless;
    /// In the units of Observation::y. Each `chance` holds that break's own log odds.
    std::vector<detection::Break> breaks;
};

class Analysis {
  public:
    /// Settles the season and the backgrounds, and searches for changes in the mean.
    Analysis(Observation observed, const detection::Options& given, Worker& worker);
    // Its parts refer to each other.
    Analysis(const Analysis&) = delete;
    Analysis& operator=(const Analysis&) = delete;

    /// Lets the season and the spread change too, and searches again if they do.
    void complete();

    /// The log of the Bayes factor for changes in the mean, times their prior.
    double log_odds() const;
    const Fit& likelier() const { return log_odds() > 0 ? with : without; }
    /// Comparable between transforms.
    double log_marginal() const;
    /// The series less the fit's season and changes, with NaN at gaps and outliers.
    std::vector<double> residuals(const Fit& fit);

    const detection::Options& options;
    Observation series;
    Design design;
    Model model;
    Search search;
    /// The best fits without changes in the mean and with some. `with` has none if none can stand.
    Fit without, with;
    Finding of_season, of_spread;
    bool has_clusters = false;

  private:
    double log_odds_of(const Fit& fit) const;
    double standing(const Fit& fit) const;
    bool is_hopeful(const Fit& start) const;
    bool is_decided() const;
    void search_again();
    void consider(Fit start);
    void consider_partitions(Fit steps);
    void consider_lines();
    void consider_rivals();
    void compare();

    // In backgrounds.cpp
    void narrow(const std::vector<Fit*>& fits);
    std::vector<Background> fitted_to(const Fit& fit);
    std::vector<Background> refined(const Fit& fit);
    bool adopt(std::vector<Background> added, Fit* third = nullptr);

    // In seasons.cpp and season_changes.cpp
    Fit choose_seasons(Fit fit);
    Fit select_harmonics(Fit fit, const std::vector<double>& periods, bool forced);
    bool is_staircase(const Fit& fit, double period);
    bool split_seasons();

    /// Every background so far. The model has those that the budget keeps.
    std::vector<Background> backgrounds_;
    /// The log of the likelihood times the prior for exactly one change, of any type.
    double log_posterior_of_one_ = -endless;
};

/// Adds `sign` times what the changes do to the level. `steps_only` leaves out changes of slope.
void add_changes(const std::vector<Change>& changes, const Observation& series, double sign,
                 bool steps_only, std::vector<double>& out);

}  // namespace breaktest::detail::engine
