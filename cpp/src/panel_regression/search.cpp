// The least-squares dates of a panel regression.
#include <algorithm>
#include <limits>
#include <set>

#include "checks.hpp"
#include "panel_regression/products.hpp"

namespace breaktest::detail {
namespace {

// Chosen to trade the chance of a local minimum against time: the dates of the coarse search, the
// share of the budget for one wide move, and the partitions of a coarse grid that serve as starts.
constexpr size_t coarse_panel_dates = 50, panel_grid_starts = 3;
constexpr double wide_move_share = 0.01;
constexpr size_t panel_tile = 16;  // spans in a tile of this side share their sums in the cache
constexpr double no_panel_fit = std::numeric_limits<double>::infinity();

class PanelSearcher {
  public:
    PanelSearcher(PanelProducts& products, PanelLengths least, double budget,
                  const Execution& execution)
        : products_(products),
          least_(least),
          n_(products.periods()),
          budget_(budget),
          execution_(execution) {}

    /// Dynamic programming (Bai and Perron 2003) over every `step`th date, with every coefficient
    /// free in each regime. An entry is empty where no partition fits.
    std::vector<PanelDates> separate(size_t max_breaks, size_t step) const {
        std::vector<size_t> edges{0};
        for (size_t t = least_.first; t + least_.last <= n_; t += step) edges.push_back(t);
        edges.push_back(n_);
        const size_t count = edges.size();
        std::vector<PeriodSpan> spans, links;
        for (size_t low = 0; low < count; low += panel_tile) {
            for (size_t b = low + 1; b < count; ++b) {
                for (size_t a = low; a < std::min(low + panel_tile, b); ++a) {
                    const bool is_inner = a > 0 && b + 1 < count;
                    if (is_inner && (max_breaks < 2 || edges[b] - edges[a] < least_.inner))
                        continue;
                    spans.push_back({edges[a], edges[b]});
                    links.push_back({a, b});
                }
            }
        }
        const std::vector<double> squares = products_.separate_squares(spans, execution_);
        std::vector<double> best(count, no_panel_fit);
        best[0] = 0;
        std::vector<std::vector<size_t>> from;
        std::vector<PanelDates> found(max_breaks + 1);
        for (size_t k = 0; k <= max_breaks; ++k) {
            std::vector<double> next(count, no_panel_fit);
            from.emplace_back(count);
            for (size_t s = 0; s < links.size(); ++s) {
                const auto [a, b] = links[s];
                if (!(best[a] + squares[s] < next[b])) continue;
                next[b] = best[a] + squares[s];
                from[k][b] = a;
            }
            best = next;
            for (size_t j = k, edge = count - 1; j > 0 && best.back() < no_panel_fit; --j) {
                edge = from[j][edge];
                found[k].insert(found[k].begin(), edges[edge]);
            }
        }
        return found;
    }

    bool can_try_all(size_t k) const { return k == 1 || cost(k, k, 1) <= budget_; }

    PanelDates try_all(size_t k) { return best_of(additions({}, k, 1)).dates; }

    /// Descends from several starts, since shared coefficients tie the regimes together.
    PanelDates descend(size_t k, const PanelDates& fewer, const PanelDates& separate) {
        std::vector<PanelDates> starts{best_of(additions(fewer, 1, 1)).dates, separate};
        size_t step = 1;
        while (step < n_ && cost(k, k, step) > budget_ * wide_move_share) ++step;
        const std::vector<PanelDates> grid = additions({}, k, step);
        std::vector<PanelFit> fits = products_.fit(grid, execution_);
        for (size_t i = 0; i < std::min(panel_grid_starts, grid.size()); ++i) {
            const size_t place = lowest(fits);
            starts.push_back(grid[place]);
            fits[place].squares = no_panel_fit;
        }
        Scored best;
        std::set<PanelDates> visited;
        for (const PanelDates& start : starts) {
            if (start.size() != k) continue;
            Scored here = best_of({start});
            while (!here.dates.empty() && visited.insert(here.dates).second) {
                Scored next = best_of(neighbours(here.dates));
                if (next.squares < here.squares) here = std::move(next);
            }
            if (here.squares < best.squares) best = here;
        }
        return best.dates;
    }

  private:
    struct Scored {
        PanelDates dates;
        double squares = no_panel_fit;
    };

    /// At most what it costs to try every place for `moved` of k dates, on every `step`th period.
    double cost(size_t k, size_t moved, size_t step) const {
        const size_t stride = (least_.inner + step - 1) / step * step;
        const size_t needed = least_.first + least_.last + (moved - 1) * stride;
        if (needed > n_) return 0;
        const size_t spare = (n_ - needed) / step;
        double count = 1;
        for (size_t j = 1; j <= moved; ++j) {
            count *= static_cast<double>(spare + j) / static_cast<double>(j);
        }
        return count * products_.operations(k + 1);
    }

    bool admits(const PanelDates& dates) const {
        for (size_t j = 1; j < dates.size(); ++j) {
            if (dates[j] < dates[j - 1] + least_.inner) return false;
        }
        return dates[0] >= least_.first && dates.back() <= n_ - least_.last;
    }

    void add(const PanelDates& kept, size_t count, size_t step, size_t first,
             std::vector<PanelDates>& out) const {
        if (count == 0) return out.push_back(kept);
        const size_t stride = (least_.inner + step - 1) / step * step;
        for (size_t t = first; t + (count - 1) * stride + least_.last <= n_; t += step) {
            PanelDates dates = kept;
            dates.insert(std::lower_bound(dates.begin(), dates.end(), t), t);
            if (admits(dates)) add(dates, count - 1, step, t + stride, out);
        }
    }

    std::vector<PanelDates> additions(const PanelDates& kept, size_t count, size_t step) const {
        std::vector<PanelDates> out;
        add(kept, count, step, least_.first, out);
        return out;
    }

    /// One date moved anywhere; two, if that is cheap; or a run of dates shifted together.
    std::vector<PanelDates> neighbours(const PanelDates& dates) const {
        const size_t k = dates.size();
        const bool moves_two = cost(k, 2, 1) <= budget_ * wide_move_share;
        std::vector<PanelDates> out;
        for (size_t i = 0; i < k; ++i) {
            PanelDates rest = dates;
            rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(i));
            add(rest, 1, 1, least_.first, out);
            if (moves_two && i + 1 < k) {
                rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(i));
                add(rest, 2, 1, least_.first, out);
            }
            PanelDates earlier = dates, later = dates;
            for (size_t j = i; j < k; ++j) {
                --earlier[j];
                ++later[j];
                if (admits(earlier)) out.push_back(earlier);
                if (admits(later)) out.push_back(later);
            }
        }
        return out;
    }

    static size_t lowest(const std::vector<PanelFit>& fits) {
        const auto less = [](const PanelFit& a, const PanelFit& b) {
            return a.squares < b.squares;
        };
        return static_cast<size_t>(std::min_element(fits.begin(), fits.end(), less) - fits.begin());
    }

    Scored best_of(const std::vector<PanelDates>& partitions) {
        if (partitions.empty()) return {};
        const std::vector<PanelFit> fits = products_.fit(partitions, execution_);
        const size_t place = lowest(fits);
        if (!(fits[place].squares < no_panel_fit)) return {};
        return {partitions[place], fits[place].squares};
    }

    PanelProducts& products_;
    PanelLengths least_;
    size_t n_;
    double budget_;
    const Execution& execution_;
};

}  // namespace

PanelSearch search_panel(PanelProducts& products, PanelLengths least, size_t max_breaks,
                         double budget, const Execution& execution) {
    const size_t n = products.periods();
    require(least.first && least.inner && least.last && least.first + least.last <= n,
            "two regimes must fit in the periods");
    max_breaks = std::min(max_breaks, 1 + (n - least.first - least.last) / least.inner);
    PanelSearcher searcher(products, least, budget, execution);
    const bool is_separable = products.columns().stable + products.columns().fixed == 0;
    require_size(!is_separable || max_breaks < 2 || n <= 10'000,
                 "Several breaks can be dated in up to 10,000 periods. Aggregate the periods.");
    const std::vector<PanelDates> separate =
        searcher.separate(max_breaks, is_separable ? 1 : 1 + n / coarse_panel_dates);
    PanelSearch found{{PanelDates{}}, {true}};
    for (size_t k = 1; k <= max_breaks; ++k) {
        const bool is_exact = is_separable || searcher.can_try_all(k);
        const PanelDates dates = is_separable ? separate[k]
                                 : is_exact ? searcher.try_all(k)
                                            : searcher.descend(k, found.dates.back(), separate[k]);
        if (dates.empty()) break;
        found.dates.push_back(dates);
        found.exact.push_back(is_exact);
    }
    return found;
}

}  // namespace breaktest::detail
