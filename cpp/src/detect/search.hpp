// Adds, drops and moves breaks and outliers until the score, less their price, stops rising.
#pragma once

#include "detect/model.hpp"

namespace breaktest::detail {

/// Dates whose gain is within this of the best make a 95% interval (Bai 1997; Siegmund 1988).
inline constexpr double interval_drop = 7.35;

/// The price of the k-th break among n values: the cost of naming its date, which falls to BIC's
/// as breaks get many. The constants were set on the scenarios of studies/detect.py.
double break_price(size_t n, size_t k);
double outlier_price(size_t n, size_t k);

/// Zero, the position of each break, and n.
std::vector<size_t> break_positions(const Fit& fit, size_t n);

class Search {
  public:
    /// `kinds` are those of breaks.
    Search(Model& fitted, unsigned kinds) : model(fitted), kinds_(kinds) {}

    /// The score less the prices.
    double value(const Fit& fit) const;
    /// What speaks for the breaks that `with` has beyond `without`, the first being free.
    double evidence(const Fit& with, const Fit& without) const;

    /// Whether the breaks beat the fit without them so far that no other start could matter.
    bool is_decisive(const Fit& with, const Fit& without) const {
        return model.series.n_seen > 1000 && evidence(with, without) > 100;
    }

    /// Values far from a running median. `giant` keeps those that no season could explain.
    Fit spikes(const Fit& fit, bool giant);
    /// Changes outliers alone.
    void settle_outliers(Fit& fit) { improve(fit, outlier_kind, 0); }
    void polish(Fit& fit, size_t least_breaks) {
        improve(fit, kinds_ | outlier_kind, least_breaks);
    }
    /// The best fit from several starts that has a break, if any may stand.
    Fit with_breaks(const Fit& null);
    /// The fit's outliers, with the least-squares steps at this price in variances.
    Fit from_partition(const Fit& fit, double price);
    /// Records each break's interval and, if allowed, moves it to its best date and kind.
    bool move(Fit& fit, bool allowed = true);
    /// The series less its season, with NaN at gaps and outliers.
    std::vector<double> cleaned(const Fit& fit);

    /// The steps at BIC's price. They are kept until forget(), as a later test wants them again.
    Fit partition(const Fit& fit);
    void forget() { partition_.clear(), has_partition_ = false; }
    /// Frees the memory of the scans.
    void release() { gains_ = {}; }

    unsigned kinds() const { return kinds_; }
    Model& model;

  private:
    void improve(Fit& fit, unsigned kinds, size_t least_breaks);
    bool drop(Fit& fit, unsigned kinds, size_t least_breaks) const;
    bool add(Fit& fit, size_t least_breaks) const;
    void tidy(Fit& fit) const;
    Term best_break(size_t start, size_t stop) const;
    void record_interval(Term& term, size_t start, size_t stop) const;

    unsigned kinds_;
    int most_rounds_ = 80;
    Gains gains_;
    std::vector<Term> partition_;
    bool has_partition_ = false;
};

/// Of the terms that fall short, those that fall shorter than their neighbours. Others may be
/// needed once these are gone.
std::vector<size_t> weakest_apart(const std::vector<double>& margins);

}  // namespace breaktest::detail
