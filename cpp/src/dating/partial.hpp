// The dates of breaks in only some coefficients (Bai and Perron 2003, section 3.4).
#pragma once

#include <limits>
#include <vector>

#include "breaktest/dating.hpp"
#include "worker.hpp"

namespace breaktest::detail {

using Dates = std::vector<size_t>;
inline constexpr double no_fit = -std::numeric_limits<double>::infinity();

/// What a search needs of a design whose first `r` columns break. Threads share it.
struct PartialDesign {
    /// Dynamic programming runs on a grid of at most about `most_points` dates.
    PartialDesign(MatrixView x, size_t breaking, const dating::Options& options,
                  size_t most_points);

    size_t n, d, r;
    size_t first, inner, last;     // the least lengths of the segments
    size_t max_breaks;             // no more than fit
    size_t stride = 1;             // the grid's longest step
    std::vector<double> q;         // orthonormal; its first r columns span those that break
    std::vector<double> products;  // r x d sums of q q' over the first t rows, for t from 0 to n
    Dates grid;                    // from 0 to n
    Dates next;                    // for each point, the first at which its segment may end
    std::vector<double> roots;     // of the segments' inverse products: by start, entry and end
    std::vector<double> barred;    // by start and end: 0, or minus infinity where rank is lacking
    bool skipped = false;
};

/// One thread's search. Dynamic programming is exact only for given fixed coefficients, so it
/// alternates with them from several starts, and then moves single dates under the exact fit.
class PartialSearch {
  public:
    PartialSearch(const PartialDesign& design, Worker& worker);

    /// For each number of breaks from `fewest` on. Quick enough for replicates.
    void search(const double* y, size_t fewest);
    /// After search(): more starts, and every partition where that takes at most `budget` steps.
    void search_thoroughly(double budget);

    /// Empty if no partition has full rank.
    const Dates& dates(size_t n_breaks) const { return best_[n_breaks].dates; }
    void residuals(size_t n_breaks, double* out);

  private:
    struct Candidate {
        Dates dates;
        double gain;
    };

    bool eliminate(size_t start, size_t end);
    double gain(const Dates& dates);
    void solve_fixed();
    void offer(const Dates& dates);
    void program();
    Dates trace_back(size_t n_breaks) const;
    void alternate(Dates dates, bool refines);
    bool place(Dates& dates, size_t i, size_t date) const;
    void refine(Dates dates);
    void relocate(size_t n_breaks);
    void climb(const Dates& start);
    void enumerate(Dates& dates, size_t i);
    Dates spread_out(const std::vector<double>& shares) const;

    const PartialDesign& design_;
    Worker& worker_;
    size_t fewest_ = 1;
    size_t evaluations_ = 0;
    std::vector<Candidate> best_;
    std::vector<double> e_, sums_;       // the residuals without a break; sums of q e to each date
    std::vector<double> rows_, common_;  // the normal equations of a segment, and of the rest
    std::vector<double> fixed_;          // the change in the fixed coefficients
    std::vector<double> shifted_, gains_, totals_, entry_;  // of the dynamic programme
};

}  // namespace breaktest::detail
