// One series under one transform: its season, its backgrounds, and its best fits.
#pragma once

#include "detect/search.hpp"

namespace breaktest::detail {

std::vector<Process> first_processes(size_t n, detection::Background background);

class Analysis {
  public:
    Analysis(Prepared prepared, const detection::Options& given, Worker& worker);
    // Its parts refer to each other.
    Analysis(const Analysis&) = delete;
    Analysis& operator=(const Analysis&) = delete;

    /// Adds backgrounds fitted to the residuals, and searches again if they matter.
    void adapt();
    void set_variance(std::vector<float> variance);
    /// `with` if its breaks pay their price, or else `without`.
    const Fit& likelier() const;
    /// Comparable between transforms.
    double merit() const;
    /// The series less the fit's season, steps and bends, with NaN at gaps and outliers.
    std::vector<double> residuals(const Fit& fit);

    const detection::Options& options;
    Prepared series;
    Waves waves;
    Model model;
    Search search;
    /// The best fits without breaks, and with at least one.
    Fit without, with;

  private:
    void search_again();
    std::vector<Process> fitted_backgrounds();
    std::vector<Process> rival_curves();
    /// Adds the backgrounds to the family, and searches again if they matter.
    void adopt(std::vector<Process> added);
    void narrow();
    void scout(Fit& fit);
    /// The fit under the waves that are there, which become the model's.
    Fit choose_seasons(Fit fit);
    Fit select_harmonics(Fit fit, const std::vector<double>& periods, bool forced);
    bool is_staircase(const Fit& fit, double period);
    Process refined(const Fit& fit);
    /// Of further backgrounds for a long series, those that beat its best on a window of residuals.
    std::vector<Process> promising(const Fit& fit, double season);
};

}  // namespace breaktest::detail
