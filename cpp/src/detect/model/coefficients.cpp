// The coefficients of the design: their information, their prior and their estimates.
#include <numeric>

#include "detect/budget.hpp"
#include "detect/model/likelihood.hpp"

namespace breaktest::detail::engine {
namespace {

double inner(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

void Model::set_backgrounds(std::vector<Background> backgrounds) {
    family = Family(std::move(backgrounds), series.span());
    last_.fit = before_.fit = std::nullopt;
    information_.clear();
    deseasoned_for_.clear();
    double weight = 0;
    for (size_t i = 0, block_end = 0; i < design.harmonics().size(); ++i) {
        const Design::Harmonic& each = design.harmonics()[i];
        if (i == block_end) {
            block_end = design.end_of_block(i);
            weight = 1e-6;
            for (size_t t = each.start; t < each.stop; ++t)
                weight += series.status[t] == Status::absent ? 0 : 1 / series.scale_at(t);
        }
        // Whittle's approximation. A finite series cannot resolve a peak narrower than `reach`.
        const double f = each.frequency, reach = 2 / series.span();
        for (const Background& b : family.members()) {
            const double power = b.ar.size() == 1
                                     ? b.spectrum(f)
                                     : (b.spectrum(f - reach) + b.spectrum(f + reach)) / 2;
            information_.push_back(weight / power / (f > pi - 1e-9 ? 1 : 2));
        }
    }
}

/// A later regime's coefficients have their prior as changes from those before: each on its own,
/// or all in proportion.
double Model::log_design_prior(const Fit& fit, size_t b) const {
    const auto& harmonics = design.harmonics();
    const double variance = harmonics.empty() ? 1 : this->variance(fit, b);
    double total = 0;
    for (size_t first = 0, stop = 0; first < harmonics.size(); first = stop) {
        stop = design.end_of_block(first);
        const size_t back = harmonics[first].start > 0 ? stop - first : 0;
        double apart = 0, changes = 0, cross = 0, pattern = 1e-9;
        for (size_t i = first; i < stop; ++i) {
            const double earlier = information(i - back, b), later = information(i, b);
            const double edge = back ? family[b].edge_information(harmonics[i].frequency) *
                                           (harmonics[i].n_columns == 1 ? 1 : 0.5)
                                     : 0;
            const double own = later + edge * (1 + later / earlier);
            const double weight = (1 / (1 / later + 1 / earlier) + edge) / variance;
            for (size_t c = 2 * i; c < 2 * i + harmonics[i].n_columns; ++c) {
                const double before = back ? fit.coefficients[c - 2 * back] : 0;
                const double size = fit.coefficients[c] - before, mean = before + size / 2;
                apart += log_occam(back ? tuning::season.size : tuning::wave_size, own,
                                   size * size * own / variance);
                changes += weight * size * size;
                cross += weight * size * mean;
                pattern += weight * mean * mean;
            }
        }
        const double taken = cross * cross / pattern;
        const double together =
            log_occam(tuning::spread.size, pattern, taken) - (changes - taken) / 2;
        total += back ? log_add(apart, together) - std::log(2.0) : apart;
    }
    return total;
}

size_t Model::best_of_first_order(const Fit& fit) const {
    size_t best = 0;
    for (size_t b = 0; b < family.size() && family[b].ar.size() == 1; ++b)
        best = fit.log_weights[b] > fit.log_weights[best] ? b : best;
    return best;
}

/// By conjugate gradients. Waves are nearly orthogonal, so their spectrum is a good preconditioner.
void Model::fit_design(Fit& fit) {
    evaluate(fit);
    std::vector<double> work(fit.coefficients.empty() ? 0 : series.size());
    for (int round = 0; !work.empty() && round < 4; ++round) {
        const size_t best = fit.best,
                     b = Budget(series.n_seen).is_thorough ? best : best_of_first_order(fit);
        const Family alone({family[b]}, series.span());
        FilterInput input = input_for(fit);
        std::vector<double> image(series.size());
        weigh(alone, input, image);
        std::vector<double> residual = design.project(image), direction(residual.size());
        std::vector<Intervention> centred = interventions_;
        for (Intervention& each : centred) each.mean = 0;
        input.y = work.data();
        input.interventions = centred.data();
        input.first_level = input.first_slope = 0;
        const double old_rss = fit.rss[b], least = least_variance(b) * df(fit);
        double rss = old_rss, before = endless;
        int steps = 0;
        for (; steps < 40; ++steps) {
            double left = 0;
            for (size_t i = 0; i < residual.size(); ++i)
                left += squared(residual[i]) / information(i / 2, b);
            // Stop when under 0.05 of the log likelihood is left to gain.
            if (left * df(fit) < 0.1 * std::max({rss, 1e-10 * old_rss, least})) break;
            for (size_t i = 0; i < residual.size(); ++i)
                direction[i] = residual[i] / information(i / 2, b) + left / before * direction[i];
            std::fill(work.begin(), work.end(), 0.0);
            design.add(direction, 1, work);
            weigh(alone, input, image);
            const std::vector<double> response = design.project(image);
            const double length = left / inner(direction, response);
            if (!(length > 0 && length < 1e6)) break;
            for (size_t i = 0; i < residual.size(); ++i) {
                fit.coefficients[i] += length * direction[i];
                residual[i] -= length * response[i];
            }
            rss -= length * (before = left);
        }
        if (steps == 0) return;
        evaluate(fit);
        if (fit.best == best && fit.rss[b] > 1e-6 * old_rss) return;
    }
}

}  // namespace breaktest::detail::engine
