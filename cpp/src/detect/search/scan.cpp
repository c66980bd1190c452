#include "detect/search/scan.hpp"

#include <numeric>

namespace breaktest::detail::engine {
namespace {

using detection::Kind;

constexpr float unseen = -1e30F;
/// A date whose log Bayes factor is this far below the best adds nothing to their sum.
constexpr float negligible = 16;
/// The bit of Room::free_ for a value that counts.
constexpr unsigned counts_bit = 4;

/// Calls visit(position, cells) at 0, 1, 2, 4 and so on from the centre, to about `reach`.
template <class Visit>
void each_near(size_t centre, size_t reach, Visit visit) {
    visit(centre, 1.0);
    for (size_t offset = 1; offset <= reach; offset *= 2) {
        const double cells = offset == 1 ? 1 : 0.75 * as_real(offset);
        visit(centre + offset, cells);
        if (offset < centre) visit(centre - offset, cells);
    }
}

}  // namespace

Room::Room(const Model& model, const Fit& fit) : edges_{0} {
    const std::vector<Status> status = model.status(fit);
    const size_t n = status.size();
    free_.resize(n);
    for (size_t t = 0; t < n; ++t) free_[t] = status[t] < Status::outlier ? counts_bit | 3U : 0;
    const auto keep_clear = [&](Kind kind, size_t at) {
        const size_t least = (kind == Kind::level ? tuning::step : tuning::turn).least_length;
        const auto others = static_cast<std::uint8_t>(~(1U << static_cast<unsigned>(kind)));
        for (size_t t = at, count = 0; t < n && count < least; count += free_[t++] != 0)
            free_[t] &= others;
        for (size_t t = at, count = 1; t-- > 0 && count < least; count += free_[t] != 0)
            free_[t] &= others;
    };
    for (const Kind kind : {Kind::level, Kind::slope}) keep_clear(kind, 0), keep_clear(kind, n);
    for (const Change& each : fit.changes) {
        for (const size_t at : {each.date(), each.stop}) {
            keep_clear(each.type->kind, at);
            edges_.push_back(at);
        }
        if (each.type->closes()) open_.emplace_back(each.start, each.stop);
    }
    edges_.push_back(n);
    std::sort(edges_.begin(), edges_.end());
    edges_.erase(std::unique(edges_.begin(), edges_.end()), edges_.end());
}

size_t Room::next(size_t t) const {
    while (t < free_.size() && free_[t] == 0) ++t;
    return std::min(t, free_.size());
}

bool Room::has(const Change& change) const {
    const ChangeType& type = *change.type;
    if (!has_date(type.kind, change.date()) || !has_date(type.kind, change.stop)) return false;
    if (!type.closes()) return true;
    const auto later = std::partition_point(
        open_.begin(), open_.end(), [&](const auto& span) { return span.second <= change.start; });
    if (change.stop <= change.start || (later != open_.end() && later->first < change.stop))
        return false;
    if (type.extent == ChangeType::until_then) return true;
    size_t count = 0;
    for (size_t t = change.start; t < change.stop && count < type.prior.least_width; ++t)
        count += free_[t] != 0;
    return count >= type.prior.least_width &&
           as_real(change.stop - change.start) <= type.prior.widest * as_real(free_.size());
}

Scan::Scan(Model& model, const Fit& fit, const Types& types, size_t finest_stride,
           const std::vector<Change>& lifted, const Fit* reference)
    : series_(model.series), room_(model, fit), keeps_kinds_(reference && lifted.size() > 1) {
    for (const ChangeType* type : types) {
        const auto is_like = [&](const Change& each) { return each.type->kind == type->kind; };
        if (keeps_kinds_ && std::none_of(lifted.begin(), lifted.end(), is_like)) continue;
        types_.push_back(type);
        if (!type->closes()) {
            dates_[type->state].assign(series_.size(), unseen);
            continue;
        }
        propose_ladder(*type, finest_stride);
        for (const Change& each : lifted) propose_around(*type, each);
    }
    run(model, fit, reference);
    std::stable_sort(spans_.begin(), spans_.end(),
                     [](const Candidate& a, const Candidate& b) { return a.date() < b.date(); });
}

void Scan::propose(const ChangeType& type, size_t start, size_t stop, double cells, bool is_close) {
    const bool is_first = type.extent == ChangeType::until_then;
    const Change change{&type, is_first ? room_.next(0) + 1 : start, stop};
    if (!room_.has(change)) return;
    spans_.push_back({&type, change.start, stop, static_cast<float>(cells), unseen, is_close});
}

void Scan::propose_ladder(const ChangeType& type, size_t finest_stride) {
    const size_t n = series_.size();
    if (type.extent == ChangeType::until_then) {
        const size_t stride = n / 16 + 1;
        for (size_t stop = stride; finest_stride < n && stop < n; stop += stride)
            propose(type, 0, room_.next(stop), as_real(stride), false);
        return;
    }
    const std::vector<size_t>& edges = room_.edges();
    for (size_t stride = finest_stride; 2 * as_real(stride) <= type.prior.widest * as_real(n);
         stride *= 2) {
        for (size_t stop = 3 * stride; stop < n; stop += stride) {
            const size_t last_edge = *(std::lower_bound(edges.begin(), edges.end(), stop) - 1);
            for (const size_t width : {2 * stride, 3 * stride}) {
                if (stop - width <= last_edge) continue;
                propose(type, room_.next(stop - width), room_.next(stop), as_real(stride * stride),
                        false);
            }
        }
    }
}

/// A change with one date may turn out to be a brief ramp, or a turn its mirror image.
void Scan::propose_around(const ChangeType& type, const Change& lifted) {
    if (type.kind != lifted.type->kind) return;
    if (type.extent == ChangeType::until_then) {
        if (lifted.date() > room_.edges()[1]) return;
        each_near(lifted.date(), series_.size() / 8,
                  [&](size_t stop, double cells) { propose(type, 0, stop, cells, true); });
    } else if (&type == lifted.type || (&type == &types::ramp && lifted.type == &types::step)) {
        const size_t reach = (lifted.stop - lifted.start) / 2 + 4;
        each_near(lifted.start, reach, [&](size_t start, double rows) {
            each_near(lifted.stop, reach, [&](size_t stop, double columns) {
                propose(type, start, stop, rows * columns, true);
            });
        });
    }
}

void Scan::run(Model& model, const Fit& fit, const Fit* reference) {
    const auto key = [](const Candidate& each) { return std::pair(each.stop, each.type->state); };
    std::stable_sort(spans_.begin(), spans_.end(),
                     [&](const Candidate& a, const Candidate& b) { return key(a) > key(b); });
    std::vector<Anchor> anchors;
    std::vector<size_t> anchor_of, order(spans_.size());
    for (size_t i = 0; i < spans_.size(); ++i) {
        if (i == 0 || key(spans_[i]) != key(spans_[i - 1]))
            anchors.push_back({spans_[i].stop, spans_[i].start, spans_[i].type->state});
        anchors.back().earliest_start = std::min(anchors.back().earliest_start, spans_[i].start);
        anchor_of.push_back(anchors.size() - 1);
    }
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t a, size_t b) { return spans_[a].start > spans_[b].start; });
    std::vector<Span> spans;
    for (const size_t i : order) {
        const Change change{spans_[i].type, spans_[i].start, spans_[i].stop};
        spans.push_back(
            {change.start, anchor_of[i], change.reach(series_), &change.type->prior.size});
    }
    std::vector<float> factors(spans.size(), unseen);

    ScanRequest request{};
    for (const ChangeType* type : types_) {
        if (type->closes()) continue;
        request.dates[type->state] = dates_[type->state].data();
        request.priors[type->state] = type->prior.size;
    }
    request.anchors = anchors.data();
    request.spans = spans.data();
    request.n_anchors = anchors.size();
    request.n_spans = spans.size();
    request.span_factors = factors.data();
    request.df = model.df(fit);
    request.mean_spacing = series_.span() / as_real(series_.size());
    request.only_lane = reference ? reference->best % n_lanes : n_lanes;
    for (size_t g = 0; g < model.family.n_groups(); ++g) {
        if (reference && g != reference->best / n_lanes) continue;
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            const size_t b = std::min(g * n_lanes + lane, model.family.size() - 1);
            request.least_rss[lane] = model.least_variance(b) * request.df;
            request.rss[lane] = reference ? reference->variance * request.df
                                          : std::max(fit.rss[b], request.least_rss[lane]);
            const bool counts = !reference && b == g * n_lanes + lane;
            request.lead[lane] =
                counts ? std::max(fit.log_weights[b] - fit.log_normal, -1e20) : -1e20;
        }
        model.scan(fit, g, request, keeps_kinds_);
    }
    for (size_t i = 0; i < order.size(); ++i) spans_[order[i]].log_factor = factors[i];
}

/// Calls visit(candidate, log of its Bayes factor times its prior and its cells).
template <class Visit>
void Scan::each_between(size_t low, size_t high, const ChangeType* like, Visit visit) const {
    const auto counts = [&](const ChangeType* type) {
        return !keeps_kinds_ || type->kind == like->kind;
    };
    for (const ChangeType* type : types_) {
        if (type->closes() || !counts(type)) continue;
        const double prior = std::log(type->prior.share) + log_date_prior({type, 1, 1}, series_);
        const std::vector<float>& factors = dates_[type->state];
        float top = unseen;
        for (size_t t = low; t < high; ++t)
            top = room_.has_date(type->kind, t) ? std::max(top, factors[t]) : top;
        for (size_t t = low; t < high; ++t) {
            if (factors[t] >= top - negligible && room_.has_date(type->kind, t))
                visit(Candidate{type, t, t, 1, factors[t], true}, factors[t] + prior);
        }
    }
    auto each = std::partition_point(spans_.begin(), spans_.end(),
                                     [&](const Candidate& span) { return span.date() < low; });
    for (; each != spans_.end() && each->date() < high; ++each) {
        if (!counts(each->type)) continue;
        visit(*each, each->log_factor + std::log(each->type->prior.share * each->cells) +
                         log_date_prior({each->type, each->start, each->stop}, series_));
    }
}

struct Scan::Tally {
    Candidate best;
    LogSum sum;
};

/// One for each type, the likeliest first: its candidates on the ladder or the close ones,
/// whichever weigh more.
std::vector<Scan::Tally> Scan::tally(size_t low, size_t high, const ChangeType* like) const {
    std::vector<Tally> all;
    size_t at = 0;
    each_between(low, high, like, [&](const Candidate& each, double weight) {
        const auto is_own = [&](const Tally& of) {
            return of.best.type == each.type && of.best.is_close == each.is_close;
        };
        if (at == all.size() || !is_own(all[at]))
            at = static_cast<size_t>(std::find_if(all.begin(), all.end(), is_own) - all.begin());
        if (at == all.size()) all.push_back({each, {}});
        if (each.log_factor > all[at].best.log_factor) all[at].best = each;
        all[at].sum.add(weight);
    });
    std::stable_sort(all.begin(), all.end(), [](const Tally& a, const Tally& b) {
        return a.sum.value() - a.best.type->prior.shape_odds >
               b.sum.value() - b.best.type->prior.shape_odds;
    });
    std::vector<Tally> kept;
    for (const Tally& each : all) {
        const auto is_same = [&](const Tally& other) { return other.best.type == each.best.type; };
        if (std::none_of(kept.begin(), kept.end(), is_same)) kept.push_back(each);
    }
    return kept;
}

std::optional<Change> Scan::best_between(size_t low, size_t high, const ChangeType* like) const {
    const std::vector<Tally> all = tally(low, high, like);
    if (all.empty() || all[0].best.log_factor == unseen) return {};
    const Candidate& best = all[0].best;
    Change found{best.type, best.start, best.stop};
    found.log_gain = best.log_factor;
    LogSum total;
    for (const Tally& each : all) total.add(each.sum.value());
    found.log_multiplicity =
        std::clamp(all[0].sum.value() - best.log_factor - std::log(best.type->prior.share) -
                       log_date_prior(found, series_),
                   0.0, 2 * std::log(as_real(series_.size())));  // against rounding in huge factors
    found.log_alternatives = total.value() - all[0].sum.value();
    return found;
}

std::optional<double> Scan::weigh(Change& change, size_t low, size_t high) const {
    const auto radius = static_cast<size_t>(
        std::max(tuning::near_periods, tuning::near_share * as_real(series_.size())));
    std::optional<Candidate> own;
    LogSum near, total;
    each_between(low, high, change.type, [&](const Candidate& each, double weight) {
        if (each.is_close && change.is_at({each.type, each.start, each.stop})) own = each;
        total.add(weight);
        if (each.date() <= change.stop + radius && each.stop + radius >= change.date())
            near.add(weight);
    });
    if (!own) return {};
    change.nearby = std::exp(near.value() - total.value());
    change.starts = {change.start, change.start};
    change.stops = {change.stop, change.stop};
    const double least = own->log_factor - tuning::interval_drop[change.type->state];
    each_between(low, high, change.type, [&](const Candidate& each, double) {
        if (each.type != change.type || each.log_factor < least) return;
        change.starts = {std::min(change.starts.low, each.start),
                         std::max(change.starts.high, each.start)};
        change.stops = {std::min(change.stops.low, each.stop),
                        std::max(change.stops.high, each.stop)};
    });
    // The candidates lie ever further apart, and the interval ends about midway to the next.
    const auto widen = [&](Dates& dates, size_t at) {
        dates.low -= std::min((at - dates.low) / 2, dates.low - 1);
        dates.high = std::min(dates.high + (dates.high - at) / 2, series_.size() - 1);
    };
    if (change.type->closes()) widen(change.starts, change.start), widen(change.stops, change.stop);
    return own->log_factor;
}

}  // namespace breaktest::detail::engine
