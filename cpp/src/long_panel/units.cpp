#include "long_panel/units.hpp"

#include <algorithm>
#include <limits>

#include "checks.hpp"

namespace breaktest::detail {
namespace {

std::vector<size_t> varying_rows(MatrixView data) {
    require(data.rows >= 1 && data.columns >= 4, "a long panel needs a unit and 4 periods");
    require_size(data.rows <= 500'000'000 / data.columns, "a panel may hold 5e8 values at most");
    require_finite(data, "the panel");
    std::vector<size_t> rows;
    for (size_t i = 0; i < data.rows; ++i) {
        double low = data(i, 0);
        double high = low;
        for (size_t t = 1; t < data.columns; ++t) {
            low = std::min(low, data(i, t));
            high = std::max(high, data(i, t));
            if (high - low > 4 * std::numeric_limits<double>::epsilon() * std::abs(high)) {
                rows.push_back(i);
                break;
            }
        }
    }
    require(!rows.empty(), "every unit is constant over time");
    return rows;
}

/// Centres periods `from` to `to` of a group. Taking off the first value keeps a flat run exact.
void centre(double* group, size_t from, size_t to) {
    if (from >= to) return;
    double first[n_lanes];
    double mean[n_lanes] = {};
    std::copy_n(group + from * n_lanes, n_lanes, first);
    for (size_t t = from; t < to; ++t) {
        for (size_t i = 0; i < n_lanes; ++i) mean[i] += group[t * n_lanes + i] -= first[i];
    }
    for (double& each : mean) each /= static_cast<double>(to - from);
    for (size_t t = from; t < to; ++t) {
        for (size_t i = 0; i < n_lanes; ++i) group[t * n_lanes + i] -= mean[i];
    }
}

}  // namespace

PackedUnits::PackedUnits(MatrixView data)
    : periods_(data.columns),
      rows_(varying_rows(data)),
      groups_(round_up(rows_.size(), n_lanes) / n_lanes),
      values_(groups_ * periods_ * n_lanes) {
    for (size_t g = 0; g < groups_; ++g) {
        const size_t count = std::min(n_lanes, rows_.size() - g * n_lanes);
        double* target = group(g);
        for (size_t t = 0; t < periods_; ++t, target += n_lanes) {
            for (size_t i = 0; i < count; ++i) target[i] = data(rows_[g * n_lanes + i], t);
        }
        centre(group(g), 0, periods_);
    }
}

UnitGroups PackedUnits::view() const {
    return {rows_.size(), groups_, periods_, values_.data(), order_, ar_.data()};
}

size_t PackedUnits::best_date() const {
    std::vector<double> fit(periods_);
    for (size_t g = 0; g < groups_; ++g) {
        const double* values = values_.data() + g * periods_ * n_lanes;
        double weight[n_lanes] = {};
        double sum[n_lanes] = {};
        for (size_t t = 0; t < periods_; ++t) {
            const double* row = values + t * n_lanes;
            for (size_t i = 0; i < n_lanes; ++i) weight[i] += row[i] * row[i];
        }
        for (double& each : weight) each = each > 0 ? 1 / std::sqrt(each) : 0;
        for (size_t k = 1; k < periods_; ++k) {
            for (size_t i = 0; i < n_lanes; ++i) {
                sum[i] += values[(k - 1) * n_lanes + i] * weight[i];
                fit[k] += sum[i] * sum[i];
            }
        }
    }
    size_t best = 1;
    for (size_t k = 1; k < periods_; ++k) {
        fit[k] /= static_cast<double>(k) * static_cast<double>(periods_ - k);
        if (fit[k] > fit[best] * (1 + 1e-12)) best = k;
    }
    return best;
}

void PackedUnits::whiten(MatrixView ar, size_t fitted_break) {
    order_ = ar.columns;
    ar_ = AlignedBuffer(groups_ * order_ * n_lanes);
    for (size_t g = 0; g < groups_; ++g) {
        double* coefficients = ar_.data() + g * order_ * n_lanes;
        for (size_t i = 0; i < std::min(n_lanes, rows_.size() - g * n_lanes); ++i) {
            for (size_t lag = 0; lag < order_; ++lag) {
                coefficients[lag * n_lanes + i] = ar(rows_[g * n_lanes + i], lag);
            }
        }
        double* values = group(g);
        centre(values, 0, fitted_break);
        centre(values, fitted_break, periods_);
        // The innovation of period t moves to row t - order, whose value is no longer needed.
        for (size_t t = order_; t < periods_; ++t) {
            for (size_t i = 0; i < n_lanes; ++i) {
                double innovation = values[t * n_lanes + i];
                for (size_t lag = 0; lag < order_; ++lag) {
                    innovation -=
                        coefficients[lag * n_lanes + i] * values[(t - 1 - lag) * n_lanes + i];
                }
                values[(t - order_) * n_lanes + i] = innovation;
            }
        }
        centre(values, 0, periods_ - order_);
    }
}

SummedUnits::SummedUnits(MatrixView data, size_t piece)
    : periods_(data.columns), piece_(piece), radius_(data.columns) {
    const std::vector<size_t> rows = varying_rows(data);
    const size_t width = round_up(rows.size(), n_lanes);
    groups_ = width / n_lanes;
    sums_ = AlignedBuffer((periods_ + piece + 1) * width);
    double* sums = sums_.data();
    std::vector<double> mean(rows.size());
    for (size_t t = 0; t < periods_; ++t) {
        for (size_t i = 0; i < rows.size(); ++i) mean[i] += data(rows[i], t) - data(rows[i], 0);
    }
    for (double& each : mean) each /= static_cast<double>(periods_);
    for (size_t t = 0; t < periods_ + piece; ++t) {
        const size_t period = t % periods_;
        for (size_t i = 0; i < rows.size(); ++i) {
            sums[(t + 1) * width + i] =
                sums[t * width + i] + ((data(rows[i], period) - data(rows[i], 0)) - mean[i]);
        }
    }
    spans_ = AlignedBuffer(periods_ * width);
    for (size_t start = 0; start < periods_; ++start) {
        const double* first = sums + start * width;
        double* span = spans_.data() + start * width;
        for (size_t i = 0; i < width; ++i) span[i] = first[piece * width + i] - first[i];
        for (size_t j = 1; j < piece; ++j) {
            const double share = static_cast<double>(j) / static_cast<double>(piece);
            double squares[n_lanes] = {};
            for (size_t g = 0; g < width; g += n_lanes) {
                for (size_t i = g; i < g + n_lanes; ++i) {
                    const double off = first[j * width + i] - first[i] - share * span[i];
                    squares[i - g] += off * off;
                }
            }
            for (size_t i = 1; i < n_lanes; ++i) squares[0] += squares[i];
            radius_[start] = std::max(radius_[start], std::sqrt(squares[0]));
        }
    }
}

}  // namespace breaktest::detail
