// Moves each change to its best dates, and sums over the others.
#include "detect/search/moves.hpp"

namespace breaktest::detail::engine {
namespace {

/// An outlier beside a change of level, on the side of the other regime, may belong to that one.
void take_back_beside(const Change& change, const Observation& series, Fit& fit) {
    const double size =
        change.amount * change.reach(series) / std::sqrt(fit.variance * change.local_scale(series));
    const auto at_edge = [&](size_t edge, double rise) {
        auto each = std::partition_point(fit.outliers.begin(), fit.outliers.end(),
                                         [&](const Outlier& o) { return o.at + 2 < edge; });
        while (each != fit.outliers.end() && each->at < edge + 2) {
            const double share = each->size / (each->at < edge ? rise : -rise);
            each = share > 0.2 && share < 1.5 ? fit.outliers.erase(each) : each + 1;
        }
    };
    if (change.type->kind != detection::Kind::level) return;
    at_edge(change.start, size);
    if (change.type->closes()) at_edge(change.stop, change.type == &types::episode ? -size : size);
}

}  // namespace

/// Lifts every so many of the changes out, and puts in the best between their neighbours.
bool Search::place_some(Fit& fit, size_t turn, size_t turns, bool may_move) {
    Fit rest = fit.without_changes();
    std::vector<Change> lifted;
    for (size_t j = 0; j < fit.changes.size(); ++j)
        (j % turns == turn ? lifted : rest.changes).push_back(fit.changes[j]);
    for (const Change& each : lifted) take_back_beside(each, model.series, rest);
    const bool is_alone = fit.changes.size() <= budget.one_by_one;
    if (is_alone) model.evaluate(rest);
    const size_t n = model.series.size();
    const Scan scan(model, rest, types_, is_alone ? budget.finest_stride : n, lifted,
                    is_alone ? nullptr : &fit);
    const std::vector<size_t>& edges = scan.room().edges();
    Fit trial = rest;
    Edit edit{0, 0, {}};
    bool differs = false;
    for (size_t j = turn; j < fit.changes.size(); j += turns) {
        Change& own = fit.changes[j];
        const auto above = std::upper_bound(edges.begin(), edges.end(), own.date());
        const size_t low = lifted.size() == 1 ? 0 : *(above - 1),
                     high = lifted.size() == 1 ? n : *above;
        Change best = scan.best_between(low, high, own.type).value_or(own);
        if (best.type == own.type) {
            own.log_multiplicity = best.log_multiplicity;
            own.log_alternatives = best.log_alternatives;
        }
        if (best.type->kind == own.type->kind && best.type->kind == detection::Kind::level) {
            const double ratio = own.reach(model.series) / best.reach(model.series);
            best.amount = own.amount * ratio;
            best.variance = own.variance * ratio * ratio;
        }
        const std::optional<double> factor = scan.weigh(own, low, high);
        // Among many changes, some always fit a little better in another shape.
        if (factor && !is_alone &&
            best.log_gain < *factor + (best.type != own.type ? Budget::hope : 0.5))
            best = own;
        differs |= !best.is_at(own);
        if (!best.is_at(own)) scan.weigh(best, low, high);
        edit.changes.push_back(best.is_at(own) ? own : best);
    }
    if (!differs || !may_move) return false;
    trial = edited(rest, {edit});
    try_out(trial);
    return accept(fit, std::move(trial));
}

bool Search::place(Fit& fit) {
    const size_t k = fit.changes.size(), turns = k <= budget.one_by_one ? k : 2;
    bool moved = false;
    for (size_t turn = 0; turn < turns && fit.changes.size() == k; ++turn)
        moved |= place_some(fit, turn, turns, true);
    return moved;
}

void Search::date(Fit& fit) {
    const size_t k = fit.changes.size(), turns = k <= budget.one_by_one ? k : 2;
    for (size_t turn = 0; turn < turns; ++turn) place_some(fit, turn, turns, false);
}

}  // namespace breaktest::detail::engine
