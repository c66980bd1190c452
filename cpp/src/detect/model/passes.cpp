// What the model gives the kernels, and the single passes that it runs.
#include "detect/model/likelihood.hpp"

namespace breaktest::detail {

size_t smoother_block(size_t n, size_t order) {
    // A longer autoregression is bound by its arithmetic, which a second run would double.
    if (n <= (order > 1 ? 4096 : 512)) return n;
    return std::max<size_t>(128, static_cast<size_t>(std::sqrt(as_real(n * order)) / 4));
}

size_t smoother_space(size_t n, size_t order, size_t n_anchors) {
    const size_t size = order + 3, block = smoother_block(n, order);
    return n_lanes * (2 * block * (4 + 3 * size) + (n / block + 1) * (1 + size * (1 + size)) +
                      n_anchors * (size + 3));
}

namespace engine {
namespace {

/// The working variance over the estimate's.
constexpr double working_width = 1e5;

}  // namespace

Estimate estimate_from(const ColumnSums& sums, size_t lane, double mean, double working) {
    // The share of the working variance that the data leave.
    const double left = std::clamp(1 - working * sums.information[lane], 1e-13, 1 - 1e-9);
    const double information = (1 - left) / working;
    return {mean + sums.score[lane] / information, left / information};
}

std::vector<Status> Model::status(const Fit& fit) const {
    std::vector<Status> all = series.status;
    for (const Outlier& each : fit.outliers) all[each.at] = Status::outlier;
    return all;
}

const std::vector<double>& Model::deseasoned(const Fit& fit) {
    if (fit.coefficients.empty()) return series.y;
    if (fit.coefficients != deseasoned_for_) {
        deseasoned_ = series.y;
        design.add(fit.coefficients, -1, deseasoned_);
        deseasoned_for_ = fit.coefficients;
    }
    return deseasoned_;
}

std::vector<double> Model::cleaned(const Fit& fit) {
    std::vector<double> values = deseasoned(fit);
    for (size_t t = 0; t < values.size(); ++t) {
        if (series.status[t] == Status::absent) values[t] = not_a_number;
    }
    for (const Outlier& each : fit.outliers) values[each.at] = not_a_number;
    return values;
}

FilterInput Model::input_for(const Fit& fit) {
    status_ = status(fit);
    std::vector<std::pair<Intervention, size_t>> all;
    for (size_t j = 0; j < fit.changes.size(); ++j) {
        const Change& each = fit.changes[j];
        const State state = each.type->state;
        const auto role = each.type->closes() ? Intervention::opens : Intervention::lasts;
        // A new change has no estimate yet.
        const double variance = each.variance > 0
                                    ? each.variance
                                    : each.local_scale(series) / squared(each.reach(series)) / 10;
        all.push_back({{each.start, state, role, each.amount, working_width * variance}, j});
        if (each.type->closes()) all.push_back({{each.stop, state, Intervention::closes, 0, 0}, j});
    }
    std::stable_sort(all.begin(), all.end(), [](const auto& a, const auto& b) {
        return std::pair(a.first.at, a.first.role) < std::pair(b.first.at, b.first.role);
    });
    interventions_.clear();
    places_.resize(fit.changes.size());
    for (const auto& [each, j] : all) {
        if (each.role != Intervention::closes) places_[j] = interventions_.size();
        interventions_.push_back(each);
    }
    const std::vector<double>& y = deseasoned(fit);
    size_t first = 0;
    while (first + 1 < y.size() && status_[first] >= Status::outlier) ++first;
    return {y.size(),
            y.data(),
            status_.data(),
            series.spacing.empty() ? nullptr : series.spacing.data(),
            series.scale.empty() ? nullptr : series.scale.data(),
            interventions_.data(),
            interventions_.size(),
            y[first],
            fit.slope};
}

void Model::smooth(const BackgroundGroup& group, const FilterInput& input, const SmootherJob& job) {
    const size_t needed = smoother_space(input.n, group.order, job.scan ? job.scan->n_anchors : 0);
    if (needed > space_size_) space_ = AlignedBuffer(space_size_ = needed);
    n_passes += input.n == series.size() && (job.sums || job.scan);
    BREAKTEST_SELECT(smooth_group)(group, input, job, space_.data(), worker);
}

void Model::scan(const Fit& fit, size_t group, const ScanRequest& request, bool holds_trend) {
    BackgroundGroup members = family.group(group);
    for (double& variance : members.trend)
        variance /= holds_trend ? squared(working_trend_width) : 1;
    smooth(members, input_for(fit), {nullptr, nullptr, {}, &request});
}

std::vector<double> Model::weighted(const Fit& fit, size_t b) {
    std::vector<double> values(series.size());
    weigh(Family({family[b]}, series.span()), input_for(fit), values);
    return values;
}

void Model::weigh(const Family& alone, const FilterInput& input, std::vector<double>& out) {
    smooth(alone.group(0), input,
           {nullptr, nullptr, {0, nullptr, nullptr, nullptr, out.data(), nullptr}, nullptr});
}

std::vector<double> Model::variances_of(const Fit& fit) {
    const FilterInput input = input_for(fit);
    std::vector<ColumnSums> columns(input.n_interventions);
    std::vector<double> found;
    for (size_t b = 0; b < family.size(); ++b) {
        if (b % n_lanes == 0)
            smooth(family.group(b / n_lanes), input, {nullptr, columns.data(), {}, nullptr});
        found.push_back(
            estimate_from(columns[places_[0]], b % n_lanes, 0, interventions_[places_[0]].variance)
                .variance);
    }
    return found;
}

std::vector<double> Model::first_innovations(const Fit& fit, size_t most) {
    FilterInput input = input_for(fit);
    input.n = std::min(input.n, most);
    while (input.n_interventions > 0 &&
           input.interventions[input.n_interventions - 1].at >= input.n)
        --input.n_interventions;
    std::vector<float> innovations(input.n), unused(input.n);
    const LaneOutput output{
        fit.best % n_lanes, innovations.data(), nullptr, unused.data(), nullptr, nullptr};
    smooth(family.group(fit.best / n_lanes), input, {nullptr, nullptr, output, nullptr});
    return {innovations.begin(), innovations.end()};
}

std::vector<double> Model::smoothed_level(const Fit& fit) {
    std::vector<double> level(series.size());
    const LaneOutput output{fit.best % n_lanes, nullptr, nullptr, nullptr, nullptr, level.data()};
    smooth(family.group(fit.best / n_lanes), input_for(fit), {nullptr, nullptr, output, nullptr});
    return level;
}

Estimate Model::line_through(const std::vector<double>& values, const std::vector<Status>& status,
                             size_t start, size_t stop, const Background& background,
                             double guess) {
    while (start + 1 < stop && status[start] >= Status::outlier) ++start;
    const Family alone({background}, series.time(stop - 1) - series.time(start) + 1);
    const FilterInput input{stop - start,
                            &values[start],
                            &status[start],
                            series.spacing.empty() ? nullptr : &series.spacing[start],
                            series.scale.empty() ? nullptr : &series.scale[start],
                            nullptr,
                            0,
                            values[start],
                            guess};
    FilterSums sums{};
    smooth(alone.group(0), input, {&sums, nullptr, {}, nullptr});
    return estimate_from(sums.trend, 0, guess, alone.group(0).trend[0]);
}

}  // namespace engine
}  // namespace breaktest::detail
