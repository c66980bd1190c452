// The passes of detect(): the likelihood, the gain of each further term, replicates and GARCH.
#include "kernels/detect/replicates.hpp"
#include "kernels/logarithm.hpp"

namespace breaktest::detail {
namespace {

template <size_t Order, bool Determinant>
void add_up(const BackgroundGroup& group, const Track& track, FilterSums& sums, Worker& worker) {
    Filter<Order> filter(group, track);
    Lanes step[gain_row + 3 * Filter<Order>::room], squares = 0.0;
    LogOfProduct determinant;
    for (size_t t = 0; t < track.n; ++t) {
        filter.update(t, step);
        squares += square(step[innovation_row]) * step[weight_row];
        if (Determinant) {
            determinant.multiply(if_greater(step[weight_row], 0.0, step[variance_row], 1.0));
        }
        if (Determinant && sums.innovations) {
            const double weight = step[weight_row][sums.lane];
            const double value = step[innovation_row][sums.lane] * __builtin_sqrt(weight);
            sums.innovations[t] = weight > 0 ? static_cast<float>(value) : __builtin_nanf("");
        }
        if (t % 4096 == 4095) worker.pulse();
    }
    squares.store(sums.squares);
    determinant.value().store(sums.log_determinant);
    filter.mean[1].store(sums.last_slope);
}

/// Adds one group's lanes to the mixture's gain from a shock.
class Mixture {
  public:
    explicit Mixture(const ScanRequest& request)
        : request_(request), inverse_squares_(1.0 / Lanes::load(request.squares)) {
        least_left_ = max(inverse_squares_ * request.least_squares, 1e-13);
        lead_[0] = Lanes::load(request.lead);
        lead_[1] = Lanes::load(request.slope_lead);
        for (size_t i = 0; i < 2; ++i) {
            share_[i] = exp_of_negative(min(lead_[i], 0.0) * 0.5) * request.freedom;
        }
        for (size_t kind = 0; kind < 3; ++kind) {
            // The share of the squares at which a lane reaches the least gain.
            const Lanes shortfall = min(lead_[kind == 1] - request.least_gain[kind], 0.0);
            worthwhile_[kind] = 1.0 - exp_of_negative(shortfall / request.freedom);
        }
    }

    BREAKTEST_INLINE void add(size_t kind, size_t t, const Shock& shock, const Lanes& scale) const {
        const size_t which = kind == 1;
        float& gain = request_.gains[kind][t];
        const Lanes taken = square(shock.score) * inverse_squares_;
        if (request_.averaged) {
            gain += static_cast<float>(total(taken * shock.inverse(scale) * share_[which]));
        } else if (any_top_bit(to_bits(worthwhile_[kind] * max(shock.information, 0.0) - taken))) {
            mix(gain, lead_[which], 1.0 - taken * shock.inverse(scale));
        }
    }

  private:
    BREAKTEST_INLINE static double total(const Lanes& values) {
        double sum = 0;
        for (size_t lane = 0; lane < n_lanes; ++lane) sum += values[lane];
        return sum;
    }

    void mix(float& gain, const Lanes& lead, const Lanes& left) const {
        const Lanes scores = lead - logarithm(max(left, least_left_)) * request_.freedom;
        double top = gain;
        for (size_t lane = 0; lane < n_lanes; ++lane) top = scores[lane] > top ? scores[lane] : top;
        double sum = total(exp_of_negative((scores - top) * 0.5));
        if (gain > 0) sum += __builtin_exp((gain - top) / 2);
        const double mixed = top + 2 * __builtin_log(sum + 1e-300);
        gain = static_cast<float>(mixed > 0 ? mixed : 0);
    }

    const ScanRequest& request_;
    Lanes inverse_squares_, least_left_, lead_[2], share_[2], worthwhile_[3];
};

template <size_t Order>
void scan(const BackgroundGroup& group, const Track& track, const ScanRequest& request,
          double* space, Worker& worker) {
    const Mixture mixture(request);
    size_t marks_left = request.n_marks;
    smooth<Order>(group, track, space, worker, [&](size_t t, const Lanes* step, auto& smoother) {
        const Mark mark = track.marks[t];
        if (request.sizes && mark != unmarked && mark != absent) {
            Lanes value, variance;
            smoother.estimate(step, value, variance);
            value.store(request.sizes + --marks_left * n_lanes);
            variance.store(request.size_variances + marks_left * n_lanes);
        }
        if (request.level) request.level[t] = smoother.smoothed_level(step)[request.lane];
        const Shock alone = smoother.take(step);
        if (request.weighted) request.weighted[t] = alone.score[request.lane];
        if (mark >= outlier_mark) return;
        const Lanes scale = 1.0 / max(step[variance_row], 1e-30);
        if (request.gains[0]) mixture.add(0, t, smoother.level(), scale);
        if (request.gains[1]) mixture.add(1, t, smoother.slope(spacing_at(track, t)), scale);
        if (request.gains[2]) mixture.add(2, t, alone, min(scale, 1.0));
    });
}

}  // namespace

namespace BREAKTEST_ISA {

void filter_sums(const BackgroundGroup& group, const Track& track, bool determinant,
                 FilterSums& sums, Worker& worker) {
    if (group.order > 1) return add_up<0, true>(group, track, sums, worker);
    (determinant || sums.innovations ? add_up<1, true> : add_up<1, false>)(group, track, sums,
                                                                           worker);
}

void scan_dates(const BackgroundGroup& group, const Track& track, const ScanRequest& request,
                double* space, Worker& worker) {
    (group.order == 1 ? scan<1> : scan<0>)(group, track, request, space, worker);
}

void prepare_replicates(const BackgroundGroup& group, const Track& track,
                        const std::uint8_t* allowed, double* shared, double* space,
                        Worker& worker) {
    share_gains<0>(group, track, allowed, shared, space, worker);
}

void best_gains(const BackgroundGroup& group, const Track& track, const double* shared,
                const double* y, double* space, BestGains& best) {
    (group.order == 1 ? scan_replicate<1> : scan_replicate<0>)(group, track, shared, y, space,
                                                               best);
}

void simulate_backgrounds(const Simulation& spec, const Track& track, const Task& task,
                          size_t offset, double* rows) {
    Draws draws(task, offset);
    (spec.group.order == 1 ? simulate<1> : simulate<0>)(spec, track, draws,
                                                        reinterpret_cast<Lanes*>(rows));
}

/// The variance follows the score of the t density, so one outlier moves it little (Harvey and
/// Chakravarty 2008).
void garch_scores(const GarchGroup& group, const double* squares, size_t n, double* scores,
                  size_t lane, double* variances) {
    const Lanes news = Lanes::load(group.news), persistence = Lanes::load(group.persistence);
    const Lanes constant = 1.0 - persistence, memory = persistence - news;
    const double freedom = group.freedom;
    // The first values set the start, or a series that opens in a calm spell would pay for it.
    double opening = 2;
    for (size_t t = 0; t < smaller(n, 10); ++t) opening += squares[t] < 25 ? squares[t] * 0.8 : 20;
    Lanes variance = 1.0 + min(news * 20.0, persistence) * (opening / real(2 + smaller(n, 10)) - 1);
    LogOfProduct variances_seen, widths;
    for (size_t t = 0; t < n; ++t) {
        if (variances) variances[t] = variance[lane];
        const Lanes width_now = variance + squares[t] / freedom;
        variances_seen.multiply(variance);
        widths.multiply(width_now);
        const Lanes response = squares[t] * (1 + 1 / freedom) / width_now;
        variance = constant + (memory + news * response) * variance;
    }
    (variances_seen.value() * freedom - widths.value() * (freedom + 1)).store(scores);
}

}  // namespace BREAKTEST_ISA
}  // namespace breaktest::detail
