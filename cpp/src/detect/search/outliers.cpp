#include "detect/search/outliers.hpp"

#include "detect/budget.hpp"
#include "detect/search/partition.hpp"

namespace breaktest::detail::engine {
namespace {

auto outliers_from(Fit& fit, size_t t) {
    return std::partition_point(fit.outliers.begin(), fit.outliers.end(),
                                [&](const Outlier& each) { return each.at < t; });
}

}  // namespace

Fit with_pilot_outliers(Model& model, const Fit& fit, Pilot pilot) {
    const Observation& series = model.series;
    Fit found = fit.without_changes();
    found.outliers.clear();
    std::vector<double> values = model.deseasoned(found);
    size_t n = 0;
    for (size_t t = 0; t < values.size(); ++t) {
        if (series.status[t] == Status::ordinary) values[n++] = values[t];
    }
    values.resize(n);
    std::vector<double> window(std::min(tuning::wide_median, n));
    const auto distance = [&](size_t i) {
        if (pilot == Pilot::wide) {
            const size_t half = window.size() / 2;
            std::copy_n(&values[std::min(i - std::min(i, half), n - window.size())], window.size(),
                        window.begin());
            return std::abs(values[i] - median_of(window));
        }
        const double* v = &values[std::clamp<size_t>(i, 2, n - 3) - 2];
        const double low = std::max(std::min(v[0], v[1]), std::min(v[3], v[4]));
        const double high = std::min(std::max(v[0], v[1]), std::max(v[3], v[4]));
        return std::abs(values[i] - std::clamp(v[2], std::min(low, high), std::max(low, high)));
    };
    double limit = std::max(
        {tuning::pilot_outlier * std::sqrt(noise_variance(values)), series.least_outlier, 1e-6});
    if (pilot == Pilot::giant) limit = std::max(limit, 3 * quantile_of(n, 0.96, distance));
    const auto most = static_cast<size_t>(tuning::most_outliers * as_real(n));
    for (size_t t = 0, i = 0; i < n; ++t) {
        if (series.status[t] != Status::ordinary) continue;
        if (distance(i++) > limit * std::sqrt(std::max(series.scale_at(t), 1.0)) &&
            found.outliers.size() < most)
            found.outliers.push_back({t});
    }
    return found;
}

OutlierLaw law_of_outliers(const Fit& fit, const Observation& series) {
    std::vector<double> sizes;
    sizes.reserve(fit.outliers.size());
    for (const Outlier& each : fit.outliers) sizes.push_back(each.size);
    return {std::move(sizes), series.n_seen};
}

bool revise_outliers(const Model& model, Fit& fit) {
    const Observation& series = model.series;
    const std::vector<float>& deletions = model.deletions();
    const double deviation = std::sqrt(fit.variance), least = tuning::least_outlier * deviation;
    const OutlierLaw law = law_of_outliers(fit, series);
    // Where values depend on each other, an outlier makes its neighbours look out the other way.
    const auto is_echo = [&](size_t t, size_t other) {
        return other < deletions.size() && deletions[other] * deletions[t] < 0 &&
               std::abs(deletions[other]) > std::abs(deletions[t]) &&
               !model.family[fit.best].is_independent();
    };
    std::vector<Outlier> kept;
    size_t n_changed = 0, count = fit.outliers.size();
    double stake = 0;
    auto known = fit.outliers.begin();
    for (size_t t = 0; t < deletions.size(); ++t) {
        const bool was = known != fit.outliers.end() && known->at == t;
        known += was;
        const double distance = std::abs(deletions[t]), size = deletions[t] / deviation;
        const bool is =
            distance > least && distance * std::sqrt(series.scale_at(t)) >= series.least_outlier &&
            (was || (as_real(count + 1) <=
                         tuning::most_outliers * as_real(series.n_seen - series.n_stuck) &&
                     !is_echo(t, t - 1) && !is_echo(t, t + 1))) &&
            law.log_density(size, was) + (size * size + std::log(2 * pi)) / 2 >
                tuning::outlier_odds;
        if (is) kept.push_back({t, size});
        count += is && !was;
        n_changed += is != was;
        stake += is && !was ? size * size / 2 - std::log(as_real(series.n_seen)) : 0;
    }
    // In a long series a few are always on the edge, and make no difference.
    if (n_changed <= series.n_seen / 20'000 && stake < Budget::hope * as_real(n_changed + 1))
        return false;
    fit.outliers = std::move(kept);
    return true;
}

void take_back(Fit& fit, size_t start, size_t stop) {
    fit.outliers.erase(outliers_from(fit, start), outliers_from(fit, stop));
}

void set_aside(Fit& fit, const Observation& series, size_t start, size_t stop) {
    if (as_real(fit.outliers.size() + stop - start) >
        tuning::most_outliers * as_real(series.n_seen - series.n_stuck))
        return;
    take_back(fit, start, stop);
    for (size_t t = start; t < stop; ++t) {
        if (series.status[t] != Status::absent) fit.outliers.insert(outliers_from(fit, t), {t});
    }
}

}  // namespace breaktest::detail::engine
