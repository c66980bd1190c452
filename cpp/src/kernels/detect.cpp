// The passes of detect(): the likelihood, the smoother with its scan, replicates, and the noise.
#include <type_traits>

#include "kernels/detect/replicates.hpp"

namespace breaktest::detail {
namespace {

template <class Model>
void add_up(const BackgroundGroup& group, const FilterInput& input, FilterSums& sums,
            Worker& worker) {
    Filter<Model> filter(group, input);
    Lanes step[gain_row + 3 * Model::room];
    Totals totals;
    for (size_t t = 0; t < input.n; ++t) {
        filter.update(t, step);
        totals.add(step, input.status[t]);
        if (t % 4096 == 4095) worker.pulse();
    }
    totals.store(sums);
}

/// Writes what one lane says of position t, once the smoother has taken it in. `later` is what a
/// step after it would take off the rss, and becomes that of a step before it.
template <class Model>
BREAKTEST_INLINE void write_lane(const LaneOutput& output, size_t t, Status status,
                                 const Lanes* step, const Smoother<Model>& smoother,
                                 const Shock& alone, double& later) {
    const size_t lane = output.lane;
    if (output.weighted) output.weighted[t] = pick(alone.score, lane);
    if (output.level) output.level[t] = pick(smoother.smoothed_level(step), lane);
    if (!output.innovation) return;
    const double innovation = step[innovation_row][lane] * __builtin_sqrt(step[weight_row][lane]);
    output.innovation[t] =
        status == Status::ordinary ? static_cast<float>(innovation) : __builtin_nanf("");
    if (output.variance) output.variance[t] = static_cast<float>(step[variance_row][lane]);
    output.deletion[t] = 0;
    if (status == Status::absent) return;
    const Shock own = status == Status::outlier ? smoother.left_out(step) : alone;
    const Shock before = smoother.shock(level_state);
    const double size = pick(own.score, lane) / __builtin_sqrt(pick(own.information, lane));
    const double earlier = pick(square(before.score), lane) / pick(before.information, lane);
    const bool is_step = size * size < 0.999 * (earlier > later ? earlier : later);
    const bool is_shown = status == Status::outlier || !is_step;
    output.deletion[t] = static_cast<float>(size * is_shown);
    later = earlier;
}

template <class Model, bool Scans>
void smooth(const BackgroundGroup& group, const FilterInput& input, const SmootherJob& job,
            Lanes* space, Worker& worker) {
    Filter<Model> filter(group, input);
    Smoother<Model> smoother(filter.dynamics);
    const ScanRequest none{}, &request = Scans ? *job.scan : none;
    Scanner<Model> scanner(request, input, filter.dynamics, space);
    const LaneOutput output = job.output;
    Totals totals;
    double later = 0;
    size_t left = input.n_interventions;
    Lanes* steps = space + request.n_anchors * (filter.dynamics.size() + 3);
    const auto visit = [&](size_t t, const Lanes* step) __attribute__((always_inline)) {
        const Shock alone = smoother.take(step);
        if (!Scans && job.sums) totals.add(step, input.status[t]);
        if (!Scans) write_lane(output, t, input.status[t], step, smoother, alone, later);
        smoother.retreat(spacing_at(input, t));
        if (Scans) scanner.visit(t, step, smoother);
        while (left > 0 && input.interventions[left - 1].at == t) {
            const Intervention& each = input.interventions[--left];
            const Shock own = each.state == level_state
                                  ? smoother.template undo<level_state>(each.role)
                                  : smoother.template undo<slope_state>(each.role);
            if (job.interventions) own.store(job.interventions[left]);
            if (Scans) scanner.undo(each);
        }
    };
    backwards(filter, input.n, steps, worker, visit);
    if (!job.sums) return;
    totals.store(*job.sums);
    smoother.shock(slope_state).store(job.sums->trend);
}

/// Calls run() with a null pointer to the cheapest dynamics that serve.
template <class Run>
void with_dynamics(const BackgroundGroup& group, const FilterInput& input, Run run) {
    bool holds = false;
    for (size_t i = 0; i < input.n_interventions; ++i)
        holds |= input.interventions[i].role == Intervention::opens;
    if (group.order > 1) return run(static_cast<Dynamics<0, true>*>(nullptr));
    holds ? run(static_cast<Dynamics<1, true>*>(nullptr)) : run(static_cast<Plain*>(nullptr));
}

}  // namespace

namespace BREAKTEST_ISA {

void filter_sums(const BackgroundGroup& group, const FilterInput& input, FilterSums& sums,
                 Worker& worker) {
    with_dynamics(group, input, [&](auto* model) {
        add_up<std::remove_pointer_t<decltype(model)>>(group, input, sums, worker);
    });
}

void smooth_group(const BackgroundGroup& group, const FilterInput& input, const SmootherJob& job,
                  double* space, Worker& worker) {
    with_dynamics(group, input, [&](auto* model) {
        using Model = std::remove_pointer_t<decltype(model)>;
        (job.scan ? smooth<Model, true> : smooth<Model, false>)(group, input, job,
                                                                reinterpret_cast<Lanes*>(space),
                                                                worker);
    });
}

void prepare_replicates(ReplicateGroup& shared, const FilterInput& input, double* space,
                        Worker& worker) {
    share_gains(shared, input, reinterpret_cast<Lanes*>(space), worker);
}

void simulate_backgrounds(const Simulation& law, size_t n, const Task& task, size_t offset,
                          double* rows) {
    Draws draws(task, offset);
    simulate(law, n, draws, reinterpret_cast<Lanes*>(rows));
}

double replicate_factor(const ReplicateGroup* groups, size_t n_groups, size_t n, const double* y,
                        double* space) {
    // No change in a replicate makes up for a likelihood that is this far behind.
    constexpr double hopeless = 7;
    Lanes* weighted = reinterpret_cast<Lanes*>(space);
    Lanes* rss = weighted + n_groups * n;
    double top = -infinity, without = 0, with = 0;
    const auto rough = [&](size_t g) {
        return Lanes::load(groups[g].constant) - logarithm(rss[g]) * (real(n - 1) / 2);
    };
    for (size_t g = 0; g < n_groups; ++g) {
        rss[g] = filter_replicate(groups[g], n, y, weighted + g * n);
        const double own = lane_maximum(rough(g));
        top = own > top ? own : top;
    }
    for (size_t g = 0; g < n_groups; ++g) {
        const Lanes lead = rough(g) - top;
        if (lane_maximum(lead) < -hopeless) continue;
        Lanes of_trend;
        const Lanes factor = scan_replicate(groups[g], n, weighted + g * n, rss[g], of_trend);
        const Lanes weights = exp_of_negative(lead) * of_trend;
        without += lane_total(weights);
        with += lane_total(weights * factor);
    }
    return __builtin_log(with / without);
}

/// The variance follows the score of the t density, so one outlier moves it little (Harvey and
/// Chakravarty 2008).
void noise_sums(const NoiseGroup& group, const float* squares, size_t n, NoiseSums& sums,
                size_t lane, float* variances) {
    const Lanes news = Lanes::load(group.news), persistence = Lanes::load(group.persistence);
    const Lanes df = Lanes::load(group.df), scale = Lanes::load(group.scale);
    const Lanes constant = (1.0 - persistence) * scale, memory = persistence - news;
    const Lanes inverse_df = 1.0 / df, most_response = 1.0 + inverse_df;
    // The first values set the start, or a series that opens in a calm spell would pay for it.
    Lanes opening = scale * 2.0;
    for (size_t t = 0; t < smaller(n, 10); ++t) opening += min(squares[t] * 0.8, scale * 20.0);
    const Lanes pull = min(news * 20.0, persistence);
    Lanes variance = scale + pull * (opening / real(2 + smaller(n, 10)) - scale), responses = 0.0;
    const bool moves = lane_maximum(news) > 0;
    LogOfProduct variances_seen, widths;
    for (size_t t = 0; t < n; ++t) {
        if (variances) variances[t] = static_cast<float>(variance[lane]);
        const Lanes width_now = variance + inverse_df * squares[t];
        variances_seen.multiply(variance);
        widths.multiply(width_now);
        const Lanes response = most_response * squares[t] / width_now;
        responses += response;
        if (moves) variance = constant + (memory + news * response) * variance;
    }
    ((variances_seen.value() * df - widths.value() * (df + 1.0)) * 0.5).store(sums.log_likelihood);
    (responses / real(n)).store(sums.response);
}

}  // namespace BREAKTEST_ISA
}  // namespace breaktest::detail
