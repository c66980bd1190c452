#include "panel_regression/products.hpp"

#include <algorithm>
#include <limits>

#include "checks.hpp"
#include "driver.hpp"

namespace breaktest::detail {
namespace {

constexpr size_t most_panel_sums = 500'000'000;
constexpr size_t spans_per_task = 256;  // their totals stay in the cache

size_t entries_of(size_t side) { return side * (side + 1) / 2; }
size_t entry_at(size_t side, size_t a, size_t b) {
    return entries_of(side) - entries_of(side - a) + b - a;
}

/// Eliminates column j from the later ones, unless nothing but rounding is left of it.
bool eliminate_column(double* cells, size_t side, size_t j, double floor) {
    const double* row = cells + entry_at(side, j, j);
    if (!(row[0] > floor)) return false;
    double* target = cells + entry_at(side, j + 1, j + 1);
    for (size_t a = 1; a < side - j; ++a) {
        const double ratio = row[a] / row[0];
        for (size_t b = a; b < side - j; ++b) *target++ -= ratio * row[b];
    }
    return true;
}

}  // namespace

PanelProducts::PanelProducts(const std::vector<MatrixView>& values, PanelColumns columns)
    : columns_(columns), side_(values.size()) {
    require(columns.stable <= 1 && side_ == columns.local + kept(), "the columns do not add up");
    const size_t units = values[0].rows, size = entries_of(side_);
    periods_ = values[0].columns;
    groups_ = (units + n_lanes - 1) / n_lanes;
    for (const MatrixView& each : values) {
        require(each.rows == units && each.columns == periods_, "the columns differ in shape");
    }
    require_size(padded_units() * (periods_ + 1) * size <= most_panel_sums,
                 "The panel's cross-products would hold over 500,000,000 values. Use fewer "
                 "regressors, units or periods.");
    sums_ = AlignedBuffer(padded_units() * (periods_ + 1) * size);
    squares_.assign((periods_ + 1) * side_, 0);
    std::vector<double> row(side_ * n_lanes);
    for (size_t group = 0; group < groups_; ++group) {
        const size_t first = group * n_lanes, count = std::min(n_lanes, units - first);
        std::fill(row.begin(), row.end(), 0.0);
        const double* before = sums_.data() + group * (periods_ + 1) * size * n_lanes;
        double* after = sums_.data() + (group * (periods_ + 1) + 1) * size * n_lanes;
        for (size_t t = 0; t < periods_; ++t) {
            for (size_t a = 0; a < side_; ++a) {
                for (size_t i = 0; i < count; ++i) row[a * n_lanes + i] = values[a](first + i, t);
            }
            for (size_t a = 0; a < side_; ++a) {
                const double* diagonal = after;
                for (size_t b = a; b < side_; ++b, before += n_lanes, after += n_lanes) {
                    for (size_t i = 0; i < n_lanes; ++i) {
                        after[i] = before[i] + row[a * n_lanes + i] * row[b * n_lanes + i];
                    }
                }
                double total = 0;
                for (size_t i = 0; i < n_lanes; ++i) total += diagonal[i];
                squares_[(t + 1) * side_ + a] += total;
            }
        }
    }
    require_finite(squares_, "a column's sum of squares");
}

UnitSums PanelProducts::sums(size_t local) const {
    return {sums_.data(), groups_, periods_, local, side_ - local};
}

/// `column` counts from the first breaking one.
double PanelProducts::floor(size_t column, size_t stop) const {
    return least_panel_pivot * squares_[stop * side_ + columns_.local + columns_.stable + column];
}

double PanelProducts::operations(size_t regimes) const {
    const size_t side = regimes * columns_.breaking + columns_.fixed + 1;
    const size_t per_regime = columns_.local ? entries_of(side_) * (columns_.local + 1) : 2 * side_;
    const size_t by_unit = columns_.stable * groups_ * (entries_of(side) + regimes * per_regime);
    return static_cast<double>(by_unit + 200 * regimes) +
           static_cast<double>(side * side * side) / 6;
}

std::vector<double> PanelProducts::pool(size_t local, const std::vector<PeriodSpan>& spans,
                                        const Execution& execution) const {
    const size_t size = entries_of(side_ - local) + 1;
    std::vector<double> totals(spans.size() * size);
    if (spans.empty()) return totals;
    const auto kernel = BREAKTEST_SELECT(pool_spans);
    const size_t operations = spans.size() * padded_units() * entries_of(side_) * (local + 1);
    run_tasks(execution, (spans.size() + spans_per_task - 1) / spans_per_task,
              static_cast<double>(operations), [&](size_t task, Worker& worker) {
                  const size_t first = task * spans_per_task;
                  kernel(sums(local), &spans[first], std::min(spans_per_task, spans.size() - first),
                         &totals[first * size], worker);
              });
    return totals;
}

std::vector<double> PanelProducts::separate_squares(const std::vector<PeriodSpan>& spans,
                                                    const Execution& execution) const {
    const size_t side = kept() - columns_.stable, size = entries_of(side) + 1;
    std::vector<double> totals = pool(side_ - side, spans, execution), squares(spans.size());
    for (size_t s = 0; s < spans.size(); ++s) {
        double* cells = &totals[s * size];
        bool has_rank = true;
        for (size_t j = 0; j + 1 < side; ++j) {
            has_rank &=
                eliminate_column(cells, side, j, floor(j, spans[s].stop)) || j >= columns_.breaking;
        }
        squares[s] = has_rank ? cells[size - 2] : std::numeric_limits<double>::infinity();
    }
    return squares;
}

std::vector<double> PanelProducts::by_unit(const std::vector<PeriodSpan>& spans) const {
    const size_t size = entries_of(kept()) * padded_units();
    for (const PeriodSpan& span : spans) {
        require(span.start <= span.stop && span.stop <= periods_, "a span is out of range");
    }
    std::vector<double> out(spans.size() * size);
    const auto kernel = BREAKTEST_SELECT(unit_span);
    run_tasks({1, {}}, spans.size(), 0, [&](size_t s, Worker& worker) {
        kernel(sums(columns_.local), spans[s], &out[s * size], worker);
    });
    return out;
}

std::vector<PeriodSpan> PanelProducts::regimes_of(const PanelDates& dates) const {
    std::vector<PeriodSpan> spans(dates.size() + 1);
    for (size_t j = 0; j < spans.size(); ++j) {
        spans[j] = {j ? dates[j - 1] : 0, j < dates.size() ? dates[j] : periods_};
        require(spans[j].start < spans[j].stop, "the dates must rise within the periods");
    }
    return spans;
}

PanelFit PanelProducts::fit_one(const PanelDates& dates, Worker& worker) const {
    const std::vector<PeriodSpan> spans = regimes_of(dates);
    const size_t p = columns_.breaking, own = spans.size() * p, side = own + columns_.fixed + 1;
    const size_t narrow = p + columns_.fixed + 1;
    std::vector<double> cells(entries_of(side));
    double rank = 0;
    if (columns_.stable) {
        rank = BREAKTEST_SELECT(stable_part)(sums(columns_.local), spans.data(), spans.size(), p,
                                             cells.data(), worker);
        for (double& cell : cells) cell = -cell;
    }
    for (size_t j = 0; j < spans.size(); ++j) {
        const std::vector<double>& pooled = pooled_.at(key(spans[j]));
        const double* source = pooled.data() + columns_.stable * kept();
        const auto place = [&](size_t a) { return a < p ? j * p + a : own + a - p; };
        for (size_t a = 0; a < narrow; ++a) {
            for (size_t b = a; b < narrow; ++b) {
                cells[entry_at(side, place(a), place(b))] += *source++;
            }
        }
        rank += pooled.back();
    }
    for (size_t j = 0; j + 1 < side; ++j) {
        const double least =
            j < own ? floor(j % p, spans[j / p].stop) : floor(j - own + p, periods_);
        if (eliminate_column(cells.data(), side, j, least)) {
            ++rank;
        } else if (j < own) {
            return {std::numeric_limits<double>::infinity(), rank};
        }
    }
    return {std::max(cells.back(), 0.0), rank};
}

std::vector<PanelFit> PanelProducts::fit(const std::vector<PanelDates>& partitions,
                                         const Execution& execution) {
    if (partitions.empty()) return {};
    std::unordered_map<size_t, PeriodSpan> wanted;
    std::vector<PeriodSpan> fresh;
    for (const PanelDates& dates : partitions) {
        for (const PeriodSpan& span : regimes_of(dates)) {
            if (!pooled_.count(key(span)) && wanted.emplace(key(span), span).second) {
                fresh.push_back(span);
            }
        }
    }
    const std::vector<double> totals = pool(columns_.local, fresh, execution);
    const size_t size = entries_of(kept()) + 1;
    for (size_t s = 0; s < fresh.size(); ++s) {
        pooled_[key(fresh[s])].assign(totals.data() + s * size, totals.data() + (s + 1) * size);
    }
    std::vector<PanelFit> fits(partitions.size());
    run_tasks(execution, fits.size(),
              operations(partitions[0].size() + 1) * static_cast<double>(fits.size()),
              [&](size_t i, Worker& worker) { fits[i] = fit_one(partitions[i], worker); });
    return fits;
}

std::vector<double> flip_panel_scores(MatrixView scores, const std::vector<PeriodSpan>& spans,
                                      VectorView weights, const Resampling& resampling) {
    require(!spans.empty() && scores.rows % spans.size() == 0, "each span needs as many rows");
    require_finite(scores, "scores");
    size_t edges = 0;
    for (const PeriodSpan& span : spans) {
        require(span.start < span.stop, "a span is empty");
        edges = std::max(edges, span.stop + 1);
    }
    const std::vector<double> rows = copy_rows(scores);
    const FlipSpec spec{
        rows.data(),    spans.data(), weights.data, spans.size(), scores.rows / spans.size(),
        scores.columns, edges,        weights.size};
    const auto kernel = BREAKTEST_SELECT(flip_scores);
    return run_replicates(resampling, static_cast<double>(rows.size() + 1),
                          [&](const Task& task, Worker& worker) { kernel(spec, task, worker); });
}

}  // namespace breaktest::detail
