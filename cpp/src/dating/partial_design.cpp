#include <algorithm>

#include "checks.hpp"
#include "dating/elimination.hpp"
#include "dating/partial.hpp"
#include "series/orthonormal.hpp"

namespace breaktest::detail {
namespace {

constexpr double most_grid_values = 1e7;  // in its factors; chosen to bound the memory

void lay_grid(PartialDesign& design, size_t most_points) {
    const size_t size = design.r * (design.r + 1) / 2;
    const auto room = static_cast<size_t>(std::sqrt(most_grid_values / static_cast<double>(size)));
    design.stride = (design.n - 1) / std::min(most_points, room) + 1;
    // A whole number of steps makes the shortest segment, since the best ones often are that short.
    const size_t span = std::max(design.inner, design.stride);
    const size_t steps = (span - 1) / design.stride + 1;
    Dates& grid = design.grid = {0};
    for (size_t i = 0; design.first + i * span / steps + design.last < design.n; ++i)
        grid.push_back(design.first + i * span / steps);
    grid.insert(grid.end(), {design.n - design.last, design.n});
    for (const size_t point : grid) {
        const auto end = std::lower_bound(grid.begin(), grid.end(), point + design.inner);
        design.next.push_back(static_cast<size_t>(end - grid.begin()));
    }
}

void factor_grid(PartialDesign& design) {
    const size_t r = design.r;
    const size_t points = design.grid.size();
    const size_t size = r * (r + 1) / 2;
    design.roots.resize(points * size * points);
    design.barred.resize(points * points);
    std::vector<double> rows(2 * r * r);
    for (size_t start = 0; start < points; ++start) {
        for (size_t end = design.next[start]; end < points; ++end) {
            const double* low = &design.products[design.grid[start] * r * design.d];
            const double* high = &design.products[design.grid[end] * r * design.d];
            for (size_t i = 0; i < r; ++i) {
                for (size_t j = 0; j < r; ++j) {
                    rows[2 * r * i + j] = high[i * design.d + j] - low[i * design.d + j];
                    rows[2 * r * i + r + j] = i == j;
                }
            }
            if (!factor_rows(rows.data(), r, 2 * r, least_pivot(rows.data(), r, 2 * r))) {
                design.barred[start * points + end] = no_fit;
                design.skipped = true;
                continue;
            }
            for (size_t i = 0, entry = start * size; i < r; ++i) {
                for (size_t j = 0; j <= i; ++j, ++entry)
                    design.roots[entry * points + end] = rows[2 * r * i + r + j];
            }
        }
    }
}

}  // namespace

PartialDesign::PartialDesign(MatrixView x, size_t breaking, const dating::Options& options,
                             size_t most_points)
    : n(x.rows),
      d(x.columns),
      r(breaking),
      first(std::max(options.first_length, options.min_length)),
      inner(options.min_length),
      last(std::max(options.last_length, options.min_length)),
      q(orthonormal_rows(x)) {
    require(r >= 1 && r <= d, "from one coefficient to all of them must break");
    require(inner >= r, "min_length must be at least the number of breaking coefficients");
    require(first <= n && last <= n - first, "two segments must fit");
    max_breaks = std::min(options.max_breaks, (n - first - last) / inner + 1);
    require_size(max_breaks <= 100, "at most 100 breaks can be sought with these options");
    require_size(n * r * d <= 200'000'000, "the design is too large; aggregate the observations");
    products.resize((n + 1) * r * d);
    RunningProducts running(d);
    for (size_t t = 1; t <= n; ++t) {
        running.add(&q[(t - 1) * d]);
        for (size_t i = 0; i < r; ++i) {
            for (size_t j = 0; j < d; ++j) {
                const size_t row = std::max(i, j);
                products[(t * r + i) * d + j] =
                    running.sums()[row * (row + 1) / 2 + std::min(i, j)];
            }
        }
    }
    lay_grid(*this, most_points);
    factor_grid(*this);
}

}  // namespace breaktest::detail
