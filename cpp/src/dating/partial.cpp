#include "dating/partial.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "checks.hpp"
#include "dating/elimination.hpp"
#include "driver.hpp"

namespace breaktest::detail {
namespace {

constexpr double real_gain = 1 + 1e-12;  // among dates that tie but for rounding, the first stays
// Chosen by judgement: the grid for observed data, and its further starts for each number of
// breaks.
constexpr size_t observed_points = 600;
constexpr size_t least_starts = 3, most_starts = 100, steps_for_starts = 30'000'000;

}  // namespace

PartialSearch::PartialSearch(const PartialDesign& design, Worker& worker)
    : design_(design),
      worker_(worker),
      e_(design.n),
      sums_((design.n + 1) * design.r),
      rows_(design.r * (design.d + 1)),
      common_((design.d - design.r) * (design.d - design.r + 1)),
      fixed_(design.d - design.r),
      shifted_(design.r * design.grid.size()),
      gains_(design.grid.size() * design.grid.size()),
      totals_((design.max_breaks + 1) * design.grid.size()),
      entry_(design.grid.size()) {}

bool PartialSearch::eliminate(size_t start, size_t end) {
    const size_t r = design_.r;
    const size_t d = design_.d;
    const double* low = &design_.products[start * r * d];
    const double* high = &design_.products[end * r * d];
    for (size_t i = 0; i < r; ++i) {
        double* row = &rows_[i * (d + 1)];
        for (size_t j = i; j < d; ++j) row[j] = high[i * d + j] - low[i * d + j];
        row[d] = sums_[end * r + i] - sums_[start * r + i];
    }
    return factor_rows(rows_.data(), r, d + 1, least_pivot(rows_.data(), r, d + 1));
}

/// The exact fall in the residual squares: each segment's own coefficients are eliminated, which
/// leaves a system in the fixed ones.
double PartialSearch::gain(const Dates& dates) {
    if (++evaluations_ % 256 == 0) worker_.pulse();
    const size_t r = design_.r;
    const size_t p = design_.d - r;
    std::fill(common_.begin(), common_.end(), 0.0);
    for (size_t i = 0; i < p; ++i) common_[i * (p + 2)] = 1;
    double total = 0;
    for (size_t k = 0; k <= dates.size(); ++k) {
        if (!eliminate(k ? dates[k - 1] : 0, k < dates.size() ? dates[k] : design_.n))
            return no_fit;
        for (size_t own = 0; own < r; ++own) {
            const double* row = &rows_[own * (design_.d + 1) + r];
            total += row[p] * row[p];
            for (size_t i = 0; i < p; ++i) {
                for (size_t j = i; j <= p; ++j) common_[i * (p + 1) + j] -= row[i] * row[j];
            }
        }
    }
    if (!factor_rows(common_.data(), p, p + 1, 1e-11)) return no_fit;
    for (size_t i = 0; i < p; ++i) total += common_[i * (p + 1) + p] * common_[i * (p + 1) + p];
    return total;
}

/// For the partition that gain() saw last.
void PartialSearch::solve_fixed() {
    substitute(common_.data(), fixed_.size(), fixed_.size() + 1, fixed_.data());
}

void PartialSearch::offer(const Dates& dates) {
    if (dates.empty()) return;
    const double value = gain(dates);
    if (value > best_[dates.size()].gain * real_gain) best_[dates.size()] = {dates, value};
}

/// The best totals on the grid, with the fixed coefficients as they stand.
void PartialSearch::program() {
    worker_.pulse();
    const size_t r = design_.r;
    const size_t points = design_.grid.size();
    for (size_t point = 0; point < points; ++point) {
        for (size_t i = 0; i < r; ++i) {
            const size_t row = design_.grid[point] * r + i;
            double value = sums_[row];
            for (size_t j = 0; j < fixed_.size(); ++j)
                value -= design_.products[row * design_.d + r + j] * fixed_[j];
            shifted_[i * points + point] = value;
        }
    }
    std::fill(totals_.begin(), totals_.end(), no_fit);
    double* const entry = entry_.data();
    for (size_t start = 0; start + 1 < points; ++start) {
        const size_t from = design_.next[start];
        double* const gains = &gains_[start * points];
        std::copy_n(&design_.barred[start * points], points, gains);
        const double* root = &design_.roots[start * points * r * (r + 1) / 2];
        for (size_t i = 0; i < r; ++i) {
            std::fill(entry + from, entry + points, 0.0);
            for (size_t j = 0; j <= i; ++j, root += points) {
                const double* sums = &shifted_[j * points];
                const double origin = sums[start];
                for (size_t end = from; end < points; ++end)
                    entry[end] += root[end] * (sums[end] - origin);
            }
            for (size_t end = from; end < points; ++end) gains[end] += entry[end] * entry[end];
        }
        if (start == 0) std::copy(gains + from, gains + points, totals_.data() + from);
        for (size_t k = 1; k < design_.max_breaks; ++k) {
            const double before = totals_[(k - 1) * points + start];
            double* const totals = &totals_[k * points];
            for (size_t end = from; before > no_fit && end < points; ++end)
                totals[end] = std::max(totals[end], before + gains[end]);
        }
    }
}

Dates PartialSearch::trace_back(size_t n_breaks) const {
    const size_t points = design_.grid.size();
    Dates dates(n_breaks);
    for (size_t end = points - 1; n_breaks-- > 0;) {
        double top = no_fit;
        size_t chosen = 0;
        for (size_t start = 1; start < end && design_.next[start] <= end; ++start) {
            const double total = totals_[n_breaks * points + start] + gains_[start * points + end];
            if (total > top) top = total, chosen = start;
        }
        if (chosen == 0) return {};
        dates[n_breaks] = design_.grid[end = chosen];
    }
    return dates;
}

/// From the fixed coefficients of `dates`, until the fit stops improving.
void PartialSearch::alternate(Dates dates, bool refines) {
    Dates previous;
    for (double reached = no_fit; !dates.empty();) {
        const double value = gain(dates);
        if (!(value > reached * real_gain)) break;
        reached = value;
        solve_fixed();
        program();
        for (size_t k = fewest_; k <= design_.max_breaks; ++k) offer(trace_back(k));
        previous = dates;
        dates = trace_back(dates.size());
    }
    if (refines) refine(previous);
}

/// Moves date i, and pushes its neighbours ahead of it. False if they do not fit.
bool PartialSearch::place(Dates& dates, size_t i, size_t date) const {
    const size_t h = design_.inner;
    if (date < design_.first + i * h ||
        date + (dates.size() - 1 - i) * h + design_.last > design_.n)
        return false;
    dates[i] = date;
    for (size_t j = i; j-- > 0;) dates[j] = std::min(dates[j], dates[j + 1] - h);
    for (size_t j = i + 1; j < dates.size(); ++j) dates[j] = std::max(dates[j], dates[j - 1] + h);
    return true;
}

/// Moves each date within a step of the grid, until none gains by it.
void PartialSearch::refine(Dates dates) {
    if (dates.empty()) return;
    double reached = gain(dates);
    Dates origin, trial;
    for (size_t i = 0, settled = 0; settled < dates.size(); i = (i + 1) % dates.size()) {
        origin = dates;
        ++settled;
        const size_t from = origin[i] - std::min(origin[i], design_.stride);
        for (size_t date = from; date <= origin[i] + design_.stride; ++date) {
            trial = origin;
            if (date == origin[i] || !place(trial, i, date)) continue;
            const double value = gain(trial);
            if (value > reached * real_gain) reached = value, dates = trial, settled = 0;
        }
    }
    offer(dates);
}

/// Tries each date at every point of the grid, beyond its neighbours too.
void PartialSearch::relocate(size_t n_breaks) {
    const Dates origin = best_[n_breaks].dates;
    Dates trial;
    for (size_t i = 0; i < origin.size(); ++i) {
        for (const size_t date : design_.grid) {
            trial = origin;
            if (place(trial, i, date)) offer(trial);
            (trial = origin)[i] = date;
            std::sort(trial.begin(), trial.end());
            const auto rank =
                static_cast<size_t>(std::find(trial.begin(), trial.end(), date) - trial.begin());
            if (rank != i && place(trial, rank, date)) offer(trial);
        }
    }
}

void PartialSearch::enumerate(Dates& dates, size_t i) {
    if (i == dates.size()) return offer(dates);
    const size_t latest = design_.n - design_.last - (dates.size() - 1 - i) * design_.inner;
    for (dates[i] = i ? dates[i - 1] + design_.inner : design_.first; dates[i] <= latest;
         ++dates[i])
        enumerate(dates, i + 1);
}

/// The dates that have used these rising shares of the room that the least lengths leave.
Dates PartialSearch::spread_out(const std::vector<double>& shares) const {
    const size_t room =
        design_.n - design_.first - design_.last - (shares.size() - 1) * design_.inner;
    Dates dates;
    for (const double share : shares) {
        dates.push_back(design_.first + dates.size() * design_.inner +
                        static_cast<size_t>(share * static_cast<double>(room)));
    }
    return dates;
}

void PartialSearch::search(const double* y, size_t fewest) {
    const size_t d = design_.d;
    const size_t r = design_.r;
    const double* q = design_.q.data();
    std::copy_n(y, design_.n, e_.begin());
    std::vector<double> along(d);
    for (size_t t = 0; t < design_.n; ++t) {
        for (size_t j = 0; j < d; ++j) along[j] += y[t] * q[t * d + j];
    }
    for (size_t t = 0; t < design_.n; ++t) {
        for (size_t j = 0; j < d; ++j) e_[t] -= along[j] * q[t * d + j];
        for (size_t j = 0; j < r; ++j)
            sums_[(t + 1) * r + j] = sums_[t * r + j] + e_[t] * q[t * d + j];
    }
    fewest_ = fewest;
    best_.assign(design_.max_breaks + 1, {{}, no_fit});
    std::fill(fixed_.begin(), fixed_.end(), 0.0);
    program();
    for (size_t k = fewest; k <= design_.max_breaks; ++k) offer(trace_back(k));
    for (size_t k = fewest; k <= design_.max_breaks; ++k) {
        // Beside a fixed trend, evenly spaced steps make a saw that no small change leads to.
        std::vector<double> shares;
        for (size_t i = 1; i <= k; ++i)
            shares.push_back(static_cast<double>(i) / static_cast<double>(k + 1));
        const Dates even = spread_out(shares);
        if (r < d) alternate(best_[k].dates, false);
        if (r < d) alternate(even, false);
        offer(even);
        if (r < d || design_.stride > 1) refine(best_[k].dates);
    }
}

/// Climbs from `start` alone, so that a better partition elsewhere does not cut its way short.
void PartialSearch::climb(const Dates& start) {
    Candidate& best = best_[start.size()];
    const Candidate earlier = std::exchange(best, {start, gain(start)});
    for (double reached = no_fit; best.gain > reached;) {
        reached = best.gain;
        alternate(best.dates, true);
        relocate(start.size());
    }
    if (!(best.gain > earlier.gain * real_gain)) best = earlier;
}

void PartialSearch::search_thoroughly(double budget) {
    const size_t r = design_.r;
    const size_t p = design_.d - r;
    const size_t points = design_.grid.size();
    for (size_t k = fewest_; k <= design_.max_breaks; ++k) {
        const size_t room = design_.n - design_.first - design_.last - (k - 1) * design_.inner;
        const size_t per_fit = (k + 1) * (r * design_.d * design_.d + 20) + p * p * p / 3;
        auto steps = static_cast<double>(per_fit);
        for (size_t i = 1; i <= k; ++i)
            steps *= static_cast<double>(room + i) / static_cast<double>(i);
        if (Dates dates(k); k == 1 || steps <= budget) {
            best_[k] = {{}, no_fit};
            enumerate(dates, 0);
            continue;
        }
        const size_t per_round = points * (2 * k * per_fit + points * (r * r + design_.max_breaks));
        const size_t starts = std::clamp(steps_for_starts / per_round, least_starts, most_starts);
        // Weyl's sequence scatters the starts, the same way each time.
        std::vector<double> shares(k);
        for (size_t start = 1; start <= starts; ++start) {
            for (size_t i = 0; i < k; ++i) {
                const double step = std::sqrt(static_cast<double>(4 * i + 2));
                shares[i] = std::fmod(static_cast<double>(start) * step, 1.0);
            }
            std::sort(shares.begin(), shares.end());
            climb(spread_out(shares));
        }
        alternate(best_[k - 1].dates, false);
        if (!best_[k].dates.empty()) climb(Dates(best_[k].dates));
    }
}

void PartialSearch::residuals(size_t n_breaks, double* out) {
    std::copy(e_.begin(), e_.end(), out);
    const Dates& found = dates(n_breaks);
    if (found.empty()) return;
    const size_t d = design_.d;
    gain(found);
    solve_fixed();
    std::vector<double> change(design_.r);
    change.insert(change.end(), fixed_.begin(), fixed_.end());
    for (size_t k = 0; k <= n_breaks; ++k) {
        const size_t start = k ? found[k - 1] : 0;
        const size_t end = k < n_breaks ? found[k] : design_.n;
        eliminate(start, end);
        substitute(rows_.data(), design_.r, d + 1, change.data());
        for (size_t t = start; t < end; ++t) {
            for (size_t j = 0; j < d; ++j) out[t] -= change[j] * design_.q[t * d + j];
        }
    }
}

}  // namespace breaktest::detail

namespace breaktest::dating {

Partitions best_partial_partitions(MatrixView x, VectorView y, const PartialOptions& partial,
                                   const Options& options, const Execution& execution) {
    using namespace detail;
    require(y.size == x.rows, "y needs a value for each row of the design");
    require_finite(y, "y");
    const PartialDesign design(x, partial.breaking, options, observed_points);
    Partitions found{{{}}, design.skipped};
    run_once(
        [&](Worker& worker) {
            PartialSearch search(design, worker);
            search.search(y.data, 1);
            search.search_thoroughly(partial.budget);
            for (size_t k = 1; k <= design.max_breaks && !search.dates(k).empty(); ++k)
                found.dates.push_back(search.dates(k));
        },
        execution);
    return found;
}

}  // namespace breaktest::dating
