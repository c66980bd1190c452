// Drops, adds, dates and reshapes changes until the posterior stops rising.
#pragma once

#include "detect/budget.hpp"
#include "detect/search/scan.hpp"

namespace breaktest::detail::engine {

class Search {
  public:
    Search(Model& fitted, const detection::Options& options);

    /// The log of the fit's likelihood times its prior, summed over the dates of each change.
    double log_posterior(const Fit& fit) const;
    /// The same, less what its further changes need to be worth reporting.
    double merit(const Fit& fit) const;

    /// Evaluates the fit, with its season and its outliers.
    void settle(Fit& fit);
    /// Improves a settled fit. It keeps one change at least, if it has any.
    void improve(Fit& fit, int rounds);
    /// The settled fit with the likeliest change added, or as it is if there is no room for one.
    Fit with_one_change(const Fit& fit);
    /// The fit's outliers, with the least-squares steps at a penalty of so many variances.
    Fit with_partition(const Fit& fit, double variances);
    /// The fit without its changes, and with their brief regimes as outliers where that is
    /// likelier.
    Fit with_outliers_instead(const Fit& fit) const;
    /// The fit with turns where least squares finds steps in its smoothed slope, at penalties of
    /// these shares of the slope's squares. Each has more turns than the one before.
    std::vector<Fit> with_turns(const Fit& fit, std::initializer_list<double> shares);
    /// The fit, which was evaluated last, with a step at each innovation that is far out.
    Fit with_jumps(const Fit& fit);
    /// The most that the fit's log odds can be, if chance runs of noise could make all its changes.
    double most_odds(const Fit& fit) const;
    /// Each of the moves returns whether it changed the fit.
    bool drop(Fit& fit);
    bool add(Fit& fit);
    /// Also gives each change its sums and intervals.
    bool place(Fit& fit);
    bool pair_up(Fit& fit) { return try_edits(fit, pairs_that_cancel(fit)); }
    bool reshape(Fit& fit);
    /// Gives each change its intervals, and leaves it where it is.
    void date(Fit& fit);

    bool looks_for(const ChangeType& type) const {
        return std::find(types_.begin(), types_.end(), &type) != types_.end();
    }
    /// Early on, a change with two dates can cover for several, and then stands in their way.
    void keep_to_one_date() {
        const auto closes = [](const ChangeType* type) { return type->closes(); };
        types_.erase(std::remove_if(types_.begin(), types_.end(), closes), types_.end());
    }
    bool is_spent() const { return model.n_passes > budget.passes; }
    bool is_idle() const { return types_.empty(); }

    Model& model;
    Budget budget;

  private:
    /// Changes that take the place of the `count` from `first` on.
    struct Edit {
        size_t first, count;
        std::vector<Change> changes;
    };

    double needed_odds(size_t k) const;
    double log_odds(const Change& change, size_t k, size_t n_like) const;
    /// By how much a change's log odds pass what it needs, and the values of a brief regime that
    /// would be outliers without it.
    struct Margin {
        double surplus;
        size_t start = 0, stop = 0;
    };
    std::vector<Margin> margins(const Fit& fit) const;
    Fit edited(const Fit& fit, const std::vector<Edit>& edits) const;
    void try_out(Fit& trial);
    bool accept(Fit& fit, Fit trial) const;
    bool try_edits(Fit& fit, std::vector<Edit> edits);
    std::vector<Edit> runs_of_outliers(const Fit& fit) const;
    std::vector<Edit> pairs_that_cancel(const Fit& fit) const;
    std::vector<Edit> other_shapes(const Fit& fit) const;
    bool place_some(Fit& fit, size_t turn, size_t turns, bool may_move);

    Types types_;
    double alpha_;
};

/// Of the margins below zero, those below their neighbours. The others may be needed once these
/// are gone.
std::vector<size_t> weakest_apart(const std::vector<double>& margins);

}  // namespace breaktest::detail::engine
