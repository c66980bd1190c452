#include "detect_panel/contrasts.hpp"

#include <utility>

namespace breaktest::detail {
namespace {

constexpr size_t most_contrasts = 3;
/// Of the noise's largest eigenvalue. Chance passes it in about one panel in a hundred.
constexpr double edge_margin = 1.15;

void orthonormalise(Path& path, const std::vector<Path>& basis) {
    for (const Path& each : basis) {
        const double share = dot(path.data(), each.data(), path.size());
        for (size_t t = 0; t < path.size(); ++t) path[t] -= share * each[t];
    }
    const double length = std::sqrt(dot(path.data(), path.data(), path.size())) + 1e-300;
    for (double& each : path) each /= length;
}

/// X'X direction, where X is the units less their mean.
Path scatter_times(const Standardised& units, const Path& mean, const Path& direction) {
    const size_t n = units.n_periods;
    const double centre = dot(mean.data(), direction.data(), n);
    Path image(n);
    for (size_t i = 0; i < units.n_units; ++i) {
        const double weight = dot(units.row(i), direction.data(), n) - centre;
        for (size_t t = 0; t < n; ++t) image[t] += weight * units.row(i)[t];
    }
    return image;
}

/// By power iteration from a slow path, as the components that matter here are slow.
double leading_component(const Standardised& units, const Path& mean,
                         const std::vector<Path>& basis, Path& direction, Worker& worker) {
    direction.resize(units.n_periods);
    for (size_t t = 0; t < direction.size(); ++t)
        direction[t] =
            std::exp(3 * as_real(t) / as_real(direction.size())) + as_real(t * t % 7) / 7;
    double value = 0;
    for (int round = 0; round < 40; ++round) {
        orthonormalise(direction, basis);
        Path image = scatter_times(units, mean, direction);
        const double before =
            std::exchange(value, dot(image.data(), direction.data(), image.size()));
        direction = std::move(image);
        worker.pulse();
        if (round > 3 && value - before < 1e-3 * value) break;
    }
    orthonormalise(direction, basis);
    return value;
}

/// Half the mean square of the moves that are left, which slow movements do not inflate.
double noise_left(const Standardised& units, const Path& mean, const std::vector<Path>& basis) {
    const size_t n = units.n_periods;
    Path rest(n);
    double squares = 0, pairs = 1e-9;
    for (size_t i = 0; i < units.n_units; ++i) {
        for (size_t t = 0; t < n; ++t) rest[t] = units.row(i)[t] - mean[t];
        for (const Path& each : basis) {
            const double share = dot(rest.data(), each.data(), n);
            for (size_t t = 0; t < n; ++t) rest[t] -= share * each[t];
        }
        for (size_t t = 1; t < n; ++t) {
            if (units.gaps(i)[t] || units.gaps(i)[t - 1]) continue;
            squares += std::pow(rest[t] - rest[t - 1], 2), ++pairs;
        }
    }
    // The share of white noise's moves that the fitted parts have taken.
    double kept = 2 * as_real(n - std::max<size_t>(units.season, 1));
    for (const Path& each : basis) {
        for (size_t t = 1; t < n; ++t) kept -= std::pow(each[t] - each[t - 1], 2);
    }
    const double share = as_real(units.n_units - 1 - basis.size()) / as_real(units.n_units);
    return squares / pairs * as_real(n - 1) / std::max(kept, 1.0) / std::max(share, 1e-3);
}

}  // namespace

Contrasts find_contrasts(const Standardised& units, const Path& mean, Worker& worker) {
    const double rows = as_real(units.n_units - 1), columns = as_real(units.n_periods - 1);
    const double edge = edge_margin * std::pow(std::sqrt(rows) + std::sqrt(columns), 2);
    Contrasts found;
    std::vector<Path> basis;
    found.noise = noise_left(units, mean, basis);
    while (basis.size() < std::min({most_contrasts, units.n_units - 1, units.n_periods / 4})) {
        Path direction;
        const double value = leading_component(units, mean, basis, direction, worker);
        if (value <= edge * found.noise + 1e-9) break;
        basis.push_back(direction);
        for (double& each : found.paths.emplace_back(direction)) each *= std::sqrt(value);
        if (as_real(basis.size()) < rows) found.noise = noise_left(units, mean, basis);
    }
    // Moves overlap, which costs a third of their degrees of freedom.
    found.freedom =
        std::max((rows - as_real(basis.size())) * (columns - as_real(basis.size())) / 1.5, 1.0);
    found.noise = std::max(found.noise, 1e-8);
    return found;
}

Path without_mean(Path path, const Path& mean) {
    const size_t n = path.size();
    const double level = mean_of(path), squares = dot(mean.data(), mean.data(), n) + 1e-12;
    const double cross = dot(path.data(), mean.data(), n);
    double multiple = cross / squares, best = 0, own = 0, common = 0;
    for (size_t k = 1; k < n; ++k) {
        own += path[k - 1] - level, common += mean[k - 1];
        const double length = as_real(k * (n - k)) / as_real(n);
        const double left = length - common * common / squares;
        // A step that the mean all but is cannot be told from it.
        if (left < 0.05 * length) continue;
        const double size = (own - common * cross / squares) / left;
        if (size * size * left <= best) continue;
        best = size * size * left;
        multiple = (cross - size * common) / squares;
    }
    for (size_t t = 0; t < n; ++t) path[t] -= multiple * mean[t];
    return path;
}

}  // namespace breaktest::detail
