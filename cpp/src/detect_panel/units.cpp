#include "detect_panel/units.hpp"

#include "checks.hpp"

namespace breaktest::detail {
namespace {

/// In standard deviations from a running median. Normal noise passes it once in 100,000 cells.
constexpr double outlier_distance = 5;

struct Noise {
    double deviation = 0, count = 0;
    bool is_tied = false;
};

/// From the moves between observed values, clipped so that a step or an outlier counts little.
Noise noise_of(const double* row, const std::uint8_t* gaps, size_t n, bool centred, Path& moves) {
    moves.clear();
    for (size_t t = 0, last = n; t < n; ++t) {
        if (gaps[t]) continue;
        if (last < n) moves.push_back(row[t] - row[last]);
        last = t;
    }
    const double slope = centred && moves.size() > 4 ? median_of(moves) : 0;
    double whole = 0, clipped = 0;
    for (double& each : moves) whole += each * each, each = std::abs(each - slope);
    const double limit = 4 * median_of(moves), count = std::max(as_real(moves.size()), 1.0);
    for (const double each : moves) clipped += std::pow(std::min(each, limit), 2);
    const bool is_tied = clipped <= 1e-16 * whole;
    return {std::sqrt((is_tied ? whole : clipped) / count / 2), count, is_tied};
}

/// A few periods say little about one unit's noise, so the logs of the deviations are drawn
/// towards their mean, as far as chance explains their scatter (Efron and Morris 1973).
void divide_by_noise(Standardised& units) {
    Path moves, logs, errors;
    for (size_t i = 0; i < units.n_units; ++i) {
        const Noise noise = noise_of(units.row(i), units.gaps(i), units.n_periods, true, moves);
        logs.push_back(noise.deviation > 1e-9 ? std::log(noise.deviation * units.scales[i])
                                              : std::log(units.scales[i]));
        errors.push_back(1 / noise.count);  // the variance of that log, under independent noise
    }
    const double centre = mean_of(logs);
    double between = -mean_of(errors);
    for (const double each : logs) between += std::pow(each - centre, 2) / as_real(logs.size() - 1);
    between = std::max(between, 0.0);
    for (size_t i = 0; i < units.n_units; ++i) {
        const double scale =
            std::exp(centre + (logs[i] - centre) * between / (between + errors[i]));
        for (size_t t = 0; t < units.n_periods; ++t) units.row(i)[t] *= units.scales[i] / scale;
        units.scales[i] = scale;
    }
}

/// Whether units of very different sizes move in proportion to them, or each does as it grows.
bool grows_in_proportion(MatrixView panel) {
    double plain = 0, relative = 0, within = 0, within_relative = 0, count = 0;
    Path sizes, noises;
    for (size_t i = 0; i < panel.rows; ++i) {
        double level = 0, moves = 0;
        plain = relative = 0;
        for (size_t t = 0; t < panel.columns; ++t) {
            if (panel(i, t) <= 0) return false;
            if (t == 0 || std::isnan(panel(i, t) + panel(i, t - 1))) continue;
            const double now = std::log(panel(i, t)), before = std::log(panel(i, t - 1));
            plain += std::abs(panel(i, t) - panel(i, t - 1));
            relative += std::abs(now - before);
            level += (now + before) / 2;
            ++moves;
        }
        if (!(relative > 0)) continue;
        sizes.push_back(level / moves);
        noises.push_back(std::log(plain / moves));
        within += moves * std::log(plain);
        within_relative += moves * std::log(relative) + level;
        count += moves;
    }
    const double size = mean_of(sizes), noise = mean_of(noises), n = as_real(sizes.size());
    double spread = 0, cross = 0;
    for (size_t i = 0; i < sizes.size(); ++i) {
        spread += std::pow(sizes[i] - size, 2);
        cross += (sizes[i] - size) * (noises[i] - noise);
    }
    // The Laplace likelihood of each unit's own moves, per move; and the same across the units.
    const double gain = (within - within_relative) / std::max(count, 1.0);
    if (gain > 0.03 && 2 * gain * count > 10) return true;
    return n >= 5 && spread > 0.25 * n && cross > 0.6 * spread && gain > -0.01;
}

/// Centred on each unit's first value and divided by its range, so that no square overflows.
void load(MatrixView panel, Standardised& units) {
    const size_t n = units.n_periods;
    for (size_t i = 0; i < units.n_units; ++i) {
        double* row = units.row(i);
        double first = not_a_number, range = 0;
        size_t seen = 0;
        for (size_t t = 0; t < n; ++t) {
            require(!units.logs || !(panel(i, t) <= 0), "logarithms need positive values");
            const double value = units.logs ? std::log(panel(i, t)) : panel(i, t);
            units.is_gap[i * n + t] = std::isnan(value);
            if (seen == 0) first = value;
            seen += !std::isnan(value);
            row[t] = std::isnan(value) ? 0 : value - first;
            range = std::max(range, std::abs(row[t]));
        }
        require(seen >= detection::min_unit_length, "each unit needs at least 3 values");
        require(range > 0, "a unit is constant; leave it out");
        for (size_t t = 0; t < n; ++t) row[t] /= range;
        units.scales[i] = range;
    }
}

/// Cells far from their unit's running median, once its part of the common movement is removed.
std::vector<size_t> odd_cells(const Standardised& units) {
    const size_t n = units.n_periods;
    Path common(n), column(std::min<size_t>(units.n_units, 501)), rest(n), moves, usual;
    for (size_t t = 0; t < n; ++t) {
        for (size_t j = 0; j < column.size(); ++j)
            column[j] = units.row(j * units.n_units / column.size())[t];
        // The median of two is one of them.
        common[t] = column.size() > 2 ? median_of(column) : 0;
    }
    const double squares = dot(common.data(), common.data(), n) + 1e-12;
    const auto residual_noise = [&](size_t i) {
        const double loading = dot(units.row(i), common.data(), n) / squares;
        for (size_t t = 0; t < n; ++t) rest[t] = units.row(i)[t] - loading * common[t];
        return noise_of(rest.data(), units.gaps(i), n, false, moves);
    };
    for (size_t j = 0; j < column.size(); ++j)
        usual.push_back(residual_noise(j * units.n_units / column.size()).deviation);
    const double least = std::max(median_of(usual), 0.3);
    std::vector<size_t> cells;
    for (size_t i = 0; i < units.n_units && n >= 5; ++i) {
        const Noise noise = residual_noise(i);
        if (noise.is_tied || noise.count < 4) continue;
        const double limit = outlier_distance * std::max(noise.deviation, least);
        for (size_t t = 0; t < n; ++t) {
            const double* near = &rest[std::clamp<size_t>(t, 2, n - 3) - 2];
            const auto is_far = [&](double other) { return std::abs(other - rest[t]) > limit; };
            if (!units.gaps(i)[t] && std::count_if(near, near + 5, is_far) >= 3)
                cells.push_back(i * n + t);
        }
    }
    return cells;
}

}  // namespace

Path Standardised::mean() const {
    Path sum(n_periods);
    for (size_t i = 0; i < n_units; ++i) {
        for (size_t t = 0; t < n_periods; ++t) sum[t] += row(i)[t];
    }
    for (double& each : sum) each /= as_real(n_units);
    return sum;
}

Standardised standardise_units(MatrixView panel, const detection::Options& options,
                               Worker& worker) {
    using detection::Transform;
    Standardised units;
    units.n_units = panel.rows;
    units.n_periods = panel.columns;
    units.values.resize(panel.rows * panel.columns);
    units.is_gap.resize(units.values.size());
    units.scales.resize(panel.rows);
    for (size_t t = 0; t < panel.columns; ++t)
        units.times.push_back(options.times.size ? options.times[t] - options.times[0]
                                                 : as_real(t));
    units.logs = options.transform == Transform::log ||
                 (options.transform == Transform::automatic && grows_in_proportion(panel));
    // Outliers distort the season, and a season hides them, so a second pass starts without them.
    for (bool is_first : {true, false}) {
        load(panel, units);
        for (const size_t cell : units.outliers) units.is_gap[cell] = 1;
        divide_by_noise(units);
        fill_gaps(units, worker);
        units.season = find_unit_season(units, options);
        if (units.season > 0) {
            remove_unit_seasons(units);
            divide_by_noise(units);
        }
        worker.pulse();
        if (is_first) units.outliers = odd_cells(units);
        if (units.outliers.empty()) break;
    }
    return units;
}

}  // namespace breaktest::detail
