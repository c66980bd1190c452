#include "detect/search/posterior.hpp"

namespace breaktest::detail::engine {
namespace {

/// Where an increasing function crosses zero, between two bounds.
template <class Function>
double root_of(Function function, double low, double high) {
    for (int step = 0; step < 14; ++step) {
        const double middle = (low + high) / 2;
        (function(middle) < 0 ? low : high) = middle;
    }
    return (low + high) / 2;
}

}  // namespace

double as_log_factor(double log_odds, const detection::Options& options) {
    return log_odds - std::log(wanted_share(options));
}

double log_bayes_factor(const Analysis& analysis) {
    double odds = -1e3;  // where no change has room
    for (const double own :
         {analysis.log_odds(), analysis.of_season.log_odds, analysis.of_spread.log_odds}) {
        // (1 + a)(1 + b) - 1, in which a second kind has the prior of a second change.
        const double both = odds + own + (tuning::count_power + 1) * std::log(2.0);
        odds = log_add(log_add(odds, own), both);
    }
    return as_log_factor(odds, analysis.options);
}

double chance_of_break(double log_factor) {
    return 1 / (1 + (1 - tuning::broken) / tuning::broken * std::exp(-log_factor));
}

detection::Chances chances_of(const Analysis& analysis, double log_factor) {
    const double broken = chance_of_break(log_factor);
    double accounts[3] = {0, 0, 0}, total = 0;
    for (size_t b = 0; b < analysis.model.family.size(); ++b) {
        accounts[analysis.model.family[b].account()] += analysis.without.chance_of(b);
        total += analysis.without.chance_of(b);
    }
    for (double& each : accounts) each *= (1 - broken) / total;
    return {accounts[steady_account], accounts[trend_account], accounts[drift_account], broken};
}

std::pair<double, double> size_interval(const Model& model, const Fit& fit, size_t change,
                                        double alpha) {
    const Change& own = fit.changes[change];
    const double reach = own.type->kind == detection::Kind::level ? own.reach(model.series) : 1;
    const double z = normal_quantile(1 - alpha / 2);
    const double df =
        std::max(model.df(fit) - as_real(fit.changes.size() + model.design.n_columns()), 2.0);
    // Normal laws stand in, widened to Student's at the interval's ends. A change whose date is in
    // doubt was measured where it looks largest, and its size is the less sure.
    const double widening =
        student_quantile(1 - alpha / 2, df) / z * tuning::date_doubt[own.type->state];
    struct Part {
        double chance, mean, error;
    };
    std::vector<Part> parts;
    double low = endless, high = -endless, total = 0;
    for (size_t b = 0; b < model.family.size(); ++b) {
        if (fit.chance_of(b) < 1e-4) continue;
        const Estimate found = model.estimate(change, b);
        const double error = widening * reach * std::sqrt(found.variance * model.variance(fit, b));
        parts.push_back({fit.chance_of(b), reach * found.value, error});
        total += fit.chance_of(b);
        low = std::min(low, reach * found.value - (z + 1) * error);
        high = std::max(high, reach * found.value + (z + 1) * error);
    }
    const auto quantile = [&](double share) {
        const auto excess = [&](double x) {
            double below = 0;
            for (const Part& each : parts)
                below +=
                    each.chance * std::erfc((each.mean - x) / (each.error * std::sqrt(2.0))) / 2;
            return below - share * total;
        };
        return root_of(excess, low, high);
    };
    return {std::min(quantile(alpha / 2), reach * own.amount),
            std::max(quantile(1 - alpha / 2), reach * own.amount)};
}

/// A step that is left out adds its square times its information to each background's rss. What
/// the mixture then loses is half the square of a normal value. The step that is found half the
/// time has the critical value for its mean, and the power's quantile is added to that.
double detectable_step(Model& model, const Fit& fit, const detection::Options& options) {
    const Observation& series = model.series;
    const size_t n = series.size();
    size_t middle = 0;
    for (size_t seen = 0; seen < series.n_seen / 2; ++middle)
        seen += series.status[middle] != Status::absent;
    Fit probe = fit.without_changes();
    probe.changes.push_back(
        {&types::step, middle, middle, 0, series.scale_at(middle) * 40 / as_real(n)});
    const std::vector<double> variances = model.variances_of(probe);
    const double df = model.df(fit), scale = probe.changes[0].local_scale(series);
    const double needed =
        std::log(tuning::critical_factor * 0.05 / options.alpha) +
        (model.family[fit.best].keeps_shocks() ? tuning::tail_luck : 0) -
        as_log_factor(std::log(tuning::step.share / as_real(series.n_seen)), options);
    double loss_at_half = 0;
    const auto surplus = [&](double log_size) {
        const double square = std::exp(2 * log_size) * fit.variance;
        double prior = 0;
        LogSum without;
        for (size_t b = 0; b < model.family.size(); ++b) {
            if (fit.chance_of(b) < 1e-12) continue;
            const double ratio = square / (variances[b] * model.variance(fit, b));
            double loss = df / 2 * std::log1p(ratio / df);
            if (b == fit.best) {
                loss = std::min(
                    loss, loss_beside_tails(fit.tails, ratio, square / (fit.variance * scale), 1));
                prior = log_occam(tuning::step.size, scale / variances[b], ratio) +
                        std::log1p(std::min(3 * fit.variance * scale / square, as_real(n) / 10));
            }
            without.add(fit.log_weights[b] - fit.log_normal - loss);
        }
        return (loss_at_half = -without.value()) + prior + tuning::noise_luck - needed;
    };
    double bound = -10;
    while (bound < 12 && surplus(bound) < 0) bound += 1;
    const double half = std::exp(root_of(surplus, bound - 1, bound)) * std::sqrt(fit.variance);
    return std::max(half * (1 + tuning::power_quantile / std::sqrt(2 * loss_at_half)),
                    series.least_change);
}

}  // namespace breaktest::detail::engine
