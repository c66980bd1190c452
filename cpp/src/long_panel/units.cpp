#include "long_panel/units.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "checks.hpp"

namespace breaktest::detail {
namespace {

std::vector<size_t> varying_rows(MatrixView data) {
    require(data.rows >= 1 && data.columns >= 4, "a long panel needs a unit and 4 periods");
    require_size(data.rows <= 500'000'000 / data.columns, "a panel may hold 5e8 values at most");
    std::vector<size_t> rows;
    for (size_t i = 0; i < data.rows; ++i) {
        double low = std::numeric_limits<double>::infinity();
        double high = -low;
        for (size_t t = 0; t < data.columns; ++t) {  // min and max pass over a NaN on their right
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

/// The same over the values that are present. Gaps become zero.
void centre_present(double* group, const double* present, size_t from, size_t to) {
    for (size_t i = 0; i < n_lanes; ++i) {
        double first = 0;
        double sum = 0;
        double count = 0;
        for (size_t at = from * n_lanes + i; at < to * n_lanes; at += n_lanes) {
            if (present[at] == 0) continue;
            if (count++ == 0) first = group[at];
            sum += group[at] - first;
        }
        for (size_t at = from * n_lanes + i; at < to * n_lanes; at += n_lanes) {
            group[at] = present[at] == 0 ? 0 : group[at] - first - sum / count;
        }
    }
}

bool find_gaps(MatrixView data) {
    bool found = false;
    for (size_t i = 0; i < data.rows; ++i) {
        for (size_t t = 0; t < data.columns; ++t) {
            if (std::isfinite(data(i, t))) continue;
            require(std::isnan(data(i, t)), "the panel must be finite, with NaN for a gap");
            found = true;
        }
    }
    return found;
}

}  // namespace

PackedUnits::PackedUnits(MatrixView data)
    : periods_(data.columns),
      rows_(varying_rows(data)),
      groups_(round_up(rows_.size(), n_lanes) / n_lanes),
      values_(groups_ * periods_ * n_lanes),
      has_gaps_(find_gaps(data)) {
    if (has_gaps_) present_ = AlignedBuffer(groups_ * periods_ * n_lanes);
    for (size_t g = 0; g < groups_; ++g) {
        const size_t count = std::min(n_lanes, rows_.size() - g * n_lanes);
        double* target = group(g);
        for (size_t t = 0; t < periods_; ++t, target += n_lanes) {
            for (size_t i = 0; i < count; ++i) target[i] = data(rows_[g * n_lanes + i], t);
        }
        if (!has_gaps_) {
            centre(group(g), 0, periods_);
            continue;
        }
        for (size_t at = 0; at < periods_ * n_lanes; ++at) {
            present_.data()[g * periods_ * n_lanes + at] =
                at % n_lanes < count && !std::isnan(group(g)[at]);
        }
        centre_present(group(g), present(g), 0, periods_);
    }
}

UnitGroups PackedUnits::view() const {
    return {rows_.size(), groups_,    periods_,   values_.data(),
            order_,       ar_.data(), present(0), expected_.data()};
}

void PackedUnits::expect_sums(size_t order) {
    if (!has_gaps_) return;
    expected_.assign(periods_, 0);
    for (size_t unit = 0; unit < rows_.size(); ++unit) {
        const double* has = present(unit / n_lanes) + unit % n_lanes;
        double count = 0;
        for (size_t t = order; t < periods_; ++t) count += has[t * n_lanes];
        double before = 0;
        for (size_t k = order + 1; k < periods_ && count > 0; ++k) {
            before += has[(k - 1) * n_lanes];
            expected_[k] += before * (count - before) / (count * count);
        }
    }
}

/// What a step explains of each unit, less what it would by chance: otherwise the dates that
/// more units span would win.
std::vector<double> PackedUnits::fit_with_gaps() const {
    std::vector<double> fit(periods_);
    for (size_t unit = 0; unit < rows_.size(); ++unit) {
        const double* has = present(unit / n_lanes) + unit % n_lanes;
        const double* values = values_.data() + (has - present_.data());
        double count = 0;
        double squares = 0;
        for (size_t at = 0; at < periods_ * n_lanes; at += n_lanes) {
            count += has[at];
            squares += values[at] * values[at];
        }
        const double scale = squares > 0 ? count / std::sqrt(squares) : 0;
        double before = 0;
        double sum = 0;
        for (size_t k = 1; k < periods_; ++k) {
            before += has[(k - 1) * n_lanes];
            sum += values[(k - 1) * n_lanes] * scale;
            if (before > 0 && before < count) fit[k] += sum * sum / (before * (count - before)) - 1;
        }
    }
    return fit;
}

size_t PackedUnits::best_date() const {
    if (has_gaps_) {
        const std::vector<double> fit = fit_with_gaps();
        return static_cast<size_t>(std::max_element(fit.begin() + 1, fit.end()) - fit.begin());
    }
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

/// A gap takes its forecast, so the innovation that follows carries all that the gap hid.
void PackedUnits::whiten_with_gaps(size_t g, size_t fitted_break) {
    double* values = group(g);
    const double* coefficients = ar_.data() + g * order_ * n_lanes;
    centre_present(values, present(g), 0, fitted_break);
    centre_present(values, present(g), fitted_break, periods_);
    std::vector<double> filled(values, values + periods_ * n_lanes);
    for (size_t at = 0; at < filled.size(); ++at) {
        double forecast = 0;
        for (size_t lag = 0; lag < std::min(order_, at / n_lanes); ++lag) {
            forecast +=
                coefficients[lag * n_lanes + at % n_lanes] * filled[at - (lag + 1) * n_lanes];
        }
        if (present(g)[at] == 0) filled[at] = forecast;
        values[at] = filled[at] - forecast;
    }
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
        if (has_gaps_) {
            whiten_with_gaps(g, fitted_break);
            continue;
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
    require_finite(data, "the panel");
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
