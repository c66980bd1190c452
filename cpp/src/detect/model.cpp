#include "detect/model.hpp"

#include <numeric>

#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

constexpr double excluded = -1e9;

ScanRequest of_one_lane(size_t b) {
    ScanRequest request{};
    request.lane = b % n_lanes;
    request.freedom = 1;
    std::fill_n(request.squares, n_lanes, 1.0);
    return request;
}

double inner(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

size_t scan_block(size_t n, size_t order) {
    return std::min(n,
                    std::max<size_t>(256, static_cast<size_t>(std::sqrt(as_real(n * order)) / 4)));
}

size_t scan_space(size_t n, size_t order) {
    const size_t size = order + 2, block = scan_block(n, order);
    return n_lanes * (block * (4 + 3 * size) + (n / block + 1) * (1 + size * (1 + size)));
}

size_t Fit::count(Mark mark) const {
    const auto is_one = [&](const Term& term) { return term.mark == mark; };
    return static_cast<size_t>(std::count_if(terms.begin(), terms.end(), is_one));
}

std::vector<std::uint8_t> allowed_kinds(const std::vector<Mark>& marks, unsigned kinds) {
    const size_t n = marks.size();
    std::vector<std::uint8_t> allowed(n);
    for (size_t t = 0, level = 0, slope = 0; t < n; ++t) {
        if (marks[t] >= outlier_mark) continue;
        const bool free = marks[t] == unmarked;
        allowed[t] = static_cast<std::uint8_t>((free && level >= shortest_level ? level_kind : 0U) |
                                               (free && slope >= shortest_slope ? slope_kind : 0U) |
                                               outlier_kind);
        level = marks[t] == level_mark ? 1 : level + 1;
        slope = marks[t] == slope_mark ? 1 : slope + 1;
    }
    for (size_t t = n, level = 0, slope = 0; t-- > 0;) {
        if (marks[t] >= outlier_mark) continue;
        unsigned kept = kinds;
        if (++level < shortest_level) kept &= ~unsigned{level_kind};
        if (++slope < shortest_slope) kept &= ~unsigned{slope_kind};
        allowed[t] = static_cast<std::uint8_t>(allowed[t] & kept);
        level = marks[t] == level_mark ? 0 : level;
        slope = marks[t] == slope_mark ? 0 : slope;
    }
    return allowed;
}

Model::Model(const Prepared& prepared, const Waves& season, std::vector<Process> processes,
             Worker& runner)
    : series(prepared),
      waves(season),
      family(std::move(processes), prepared.span()),
      worker(runner) {
    refresh();
}

void Model::set_processes(std::vector<Process> processes) {
    family = Family(std::move(processes), series.span());
    refresh();
}

void Model::refresh() {
    total_weight_ = 0;
    std::vector<double> first_times;
    for (size_t t = 0; t < series.size(); ++t) {
        if (series.blank[t] == absent) continue;
        total_weight_ += series.variance.empty() ? 1 : 1 / series.variance[t];
        if (first_times.size() < 2) first_times.push_back(series.time(t));
    }
    constants_.resize(family.size());
    has_trends_ = false;
    last_ = {{}, {}, std::vector<FilterSums>(family.n_groups())};
    for (size_t b = 0; b < family.size(); ++b) {
        FilterSums& sums = last_.sums[b / n_lanes];
        if (b % n_lanes == 0) {
            BREAKTEST_SELECT(filter_sums)(family.group(b / n_lanes),
                                          track(series.y.data(), series.blank.data()), true, sums,
                                          worker);
        }
        constants_[b] = family[b].prior_score(first_times[1] - first_times[0], series.span()) -
                        sums.log_determinant[b % n_lanes];
        has_trends_ |= family[b].trend == Process::free;
    }
    refresh_season();
}

void Model::refresh_season() {
    // Restricted likelihood leaves out the waves' frequencies (Whittle's approximation).
    season_terms_.assign(family.size(), 0.0);
    for (size_t b = 0; b < family.size(); ++b) {
        for (const Waves::Harmonic& each : waves.harmonics()) {
            season_terms_[b] += as_real(each.n_columns) * std::log(band_power(each, b));
        }
    }
    adjusted_for_.clear();
    if (!last_.waves.empty()) last_.sums.clear();
}

double Model::band_power(const Waves::Harmonic& harmonic, size_t b) const {
    if (family[b].ar.size() == 1) return family[b].spectrum(harmonic.frequency);
    const double reach = 2 / series.span();  // a finite series cannot resolve a narrower peak
    return (family[b].spectrum(harmonic.frequency - reach) +
            family[b].spectrum(harmonic.frequency + reach)) /
           2;
}

double Model::information(const Waves::Harmonic& harmonic, size_t b) const {
    return total_weight_ / band_power(harmonic, b) / (harmonic.frequency > pi - 1e-9 ? 1 : 2);
}

double Model::freedom() const { return as_real(series.n_seen - 1 - waves.n_columns()); }

double Model::score_of(size_t b, double squares) const {
    const double least = series.least_variance * as_real(series.n_seen);
    // An exact fit says nothing about the background, so the prior alone chooses the plainest.
    if (squares <= least)
        return 2 * std::log(family[b].prior) - (family[b].drifts() ? 4 : 0) -
               freedom() * std::log(least);
    return constants_[b] + season_terms_[b] - freedom() * std::log(squares);
}

double Model::plain_score(const Fit& fit) const {
    const double columns = as_real(waves.n_columns());
    return fit.score - season_terms_[fit.best] - columns * (std::log(fit.squares[fit.best]) + 2.5);
}

Track Model::track(const double* y, const Mark* marks) const {
    return {series.size(), y, marks, series.spacing.empty() ? nullptr : series.spacing.data(),
            series.variance.empty() ? nullptr : series.variance.data()};
}

std::vector<Mark> Model::marks(const Fit& fit) const {
    std::vector<Mark> all = series.blank;
    for (const Term& term : fit.terms) all[term.at] = term.mark;
    return all;
}

const std::vector<double>& Model::adjusted(const Fit& fit) {
    if (fit.waves.empty()) return series.y;
    if (fit.waves != adjusted_for_) {
        adjusted_ = series.y;
        waves.add(fit.waves, -1, adjusted_);
        adjusted_for_ = fit.waves;
    }
    return adjusted_;
}

const std::vector<FilterSums>& Model::filter(const Fit& fit) {
    std::vector<std::pair<size_t, Mark>> terms;
    terms.reserve(fit.terms.size());
    for (const Term& term : fit.terms) terms.emplace_back(term.at, term.mark);
    if (!last_.sums.empty() && terms == last_.terms && fit.waves == last_.waves) return last_.sums;
    const std::vector<Mark> all = marks(fit);
    const Track data = track(adjusted(fit).data(), all.data());
    last_ = {std::move(terms), fit.waves, std::vector<FilterSums>(family.n_groups())};
    for (size_t g = 0; g < family.n_groups(); ++g)
        BREAKTEST_SELECT(filter_sums)(family.group(g), data, false, last_.sums[g], worker);
    return last_.sums;
}

void Model::evaluate(Fit& fit) {
    const std::vector<FilterSums>& groups = filter(fit);
    const bool bends = fit.count(slope_mark) > 0;
    fit.is_weighed = fit.is_dated = false;
    for (auto* each : {&fit.squares, &fit.scores, &fit.slopes}) each->resize(family.size());
    MixedScore mixed;
    for (size_t b = 0; b < family.size(); ++b) {
        const FilterSums& sums = groups[b / n_lanes];
        fit.squares[b] =
            std::max(sums.squares[b % n_lanes], series.least_variance * as_real(series.n_seen));
        fit.slopes[b] = sums.last_slope[b % n_lanes];
        // Without a trend to bend, a bend near the start would stand in for one.
        fit.scores[b] = score_of(b, fit.squares[b]) + (bends && !allows_bends(b) ? excluded : 0);
        mixed.add(fit.scores[b]);
    }
    fit.score = mixed.value();
    fit.best = static_cast<size_t>(std::max_element(fit.scores.begin(), fit.scores.end()) -
                                   fit.scores.begin());
}

void Model::pass(size_t group, const Track& data, const ScanRequest& request) {
    const BackgroundGroup members = family.group(group);
    if (const size_t needed = scan_space(data.n, members.order); needed > space_size_) {
        space_ = AlignedBuffer(space_size_ = needed);
    }
    BREAKTEST_SELECT(scan_dates)(members, data, request, space_.data(), worker);
}

/// By conjugate gradients. Waves are nearly orthogonal, so their spectrum is a good preconditioner.
void Model::fit_season(Fit& fit) {
    fit.waves.resize(2 * waves.harmonics().size());
    evaluate(fit);
    if (fit.waves.empty()) return;
    const std::vector<Mark> all = marks(fit);
    std::vector<double> work(series.size()), weighted(series.size());
    for (int round = 0; round < 3; ++round) {
        const size_t b = fit.best;
        const auto project = [&](const std::vector<double>& values) {
            ScanRequest request = of_one_lane(b);
            request.weighted = weighted.data();
            pass(b / n_lanes, track(values.data(), all.data()), request);
            return waves.project(weighted);
        };
        std::vector<double> residual = project(adjusted(fit)), scale, direction(residual.size());
        for (size_t i = 0; i < residual.size(); ++i)
            scale.push_back(1 / information(waves.harmonics()[i / 2], b));
        double squares = fit.squares[b], before = endless;
        int steps = 0;
        for (; steps < 40; ++steps) {
            double left = 0;
            for (size_t i = 0; i < scale.size(); ++i) left += residual[i] * residual[i] * scale[i];
            // Stop when under 0.05 of score is left to gain.
            if (left * freedom() < 0.05 * std::max(squares, 1e-12 * fit.squares[b])) break;
            for (size_t i = 0; i < scale.size(); ++i)
                direction[i] = residual[i] * scale[i] + left / before * direction[i];
            std::fill(work.begin(), work.end(), 0.0);
            waves.add(direction, 1, work);
            const std::vector<double> response = project(work);
            const double length = left / inner(direction, response);
            if (!(length > 0 && length < 1e6)) break;
            for (size_t i = 0; i < scale.size(); ++i) {
                fit.waves[i] += length * direction[i];
                residual[i] -= length * response[i];
            }
            squares -= length * (before = left);
        }
        if (steps == 0) return;
        const double old_squares = fit.squares[b];
        evaluate(fit);
        if (fit.best == b && fit.squares[b] > 1e-6 * old_squares) return;
    }
}

void Model::scan(Fit& fit, unsigned kinds, Gains& gains, const Fit* reference) {
    const std::vector<Mark> all = marks(fit);
    const Track data = track(adjusted(fit).data(), all.data());
    const Fit& weights = reference ? *reference : fit;
    const size_t block = fit.terms.size() * n_lanes;
    std::vector<double> sizes(reference ? 0 : block * family.n_groups()), variances(sizes.size());
    ScanRequest request{};
    for (size_t kind = 0; kind < 3; ++kind) {
        gains[kind].assign((kinds >> kind & 1U) != 0 ? data.n : 0, 0.0F);
        request.gains[kind] = gains[kind].empty() ? nullptr : gains[kind].data();
    }
    request.least_squares = series.least_variance * as_real(series.n_seen);
    request.freedom = freedom();
    // Gains far below any price are not worth their logarithms. A short series needs its best
    // candidate, however weak.
    const double log_n = std::log(as_real(series.n_seen));
    request.least_gain[0] = request.least_gain[1] = std::clamp(2 * log_n - 14, 1.0, 4.0);
    request.least_gain[2] = std::clamp(2 * log_n - 14, 1.0, 5.0);
    request.averaged = reference != nullptr;
    request.n_marks = fit.terms.size();
    for (size_t g = 0; g < family.n_groups(); ++g) {
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            const size_t b = std::min(g * n_lanes + lane, family.size() - 1);
            request.lead[lane] =
                b == g * n_lanes + lane ? weights.scores[b] - weights.score : excluded;
            request.slope_lead[lane] = allows_bends(b) ? request.lead[lane] : excluded;
            request.squares[lane] = weights.squares[b];
        }
        if (reference && *std::max_element(request.lead, request.lead + n_lanes) < -10) continue;
        request.sizes = sizes.empty() ? nullptr : sizes.data() + g * block;
        request.size_variances = sizes.empty() ? nullptr : variances.data() + g * block;
        pass(g, data, request);
    }
    const std::vector<std::uint8_t> allowed = allowed_kinds(all, kinds);
    for (size_t kind = 0; kind < 3; ++kind) {
        for (size_t t = 0; t < gains[kind].size(); ++t) {
            if ((unsigned{allowed[t]} >> kind & 1U) == 0) gains[kind][t] = 0;
        }
    }
    if (!reference) weigh_terms(fit, sizes, variances);
    fit.is_weighed = !reference;
}

void Model::weigh_terms(Fit& fit, const std::vector<double>& sizes,
                        const std::vector<double>& variances) {
    const size_t k = fit.terms.size(), n_bends = fit.count(slope_mark);
    size_t seen = 0, position = 0;
    for (size_t j = 0; j < k; ++j) {
        Term& term = fit.terms[j];
        const auto place = [&](size_t b) { return (b / n_lanes * k + j) * n_lanes + b % n_lanes; };
        term.size = sizes[place(fit.best)];
        term.variance = variances[place(fit.best)] * variance(fit);
        for (; position < term.at && seen < 2 + j; ++position)
            seen += series.blank[position] != absent;
        if (seen < 2 + j) {
            // The level and slope are still unknown here, so the smoother cannot weigh it.
            Fit rest = fit.without([&](const Term& other) { return other.at == term.at; });
            evaluate(rest);
            term.gain = fit.score - rest.score;
            term.size = std::sqrt(std::max(rest.squares[fit.best] - fit.squares[fit.best], 0.0));
            continue;
        }
        MixedScore rest;
        const bool bends = n_bends > (term.mark == slope_mark ? 1U : 0U);
        for (size_t b = 0; b < family.size(); ++b) {
            if (bends && !allows_bends(b)) continue;
            const double size = sizes[place(b)];
            rest.add(
                score_of(b, fit.squares[b] + size * size / std::max(variances[place(b)], 1e-300)));
        }
        term.gain = fit.score - rest.value();
    }
}

std::vector<float> Model::innovations(const Fit& fit, size_t most) {
    const std::vector<Mark> all = marks(fit);
    Track data = track(adjusted(fit).data(), all.data());
    data.n = 0;
    for (size_t seen = 0; data.n < all.size() && seen < most;) seen += all[data.n++] != absent;
    std::vector<float> values(data.n);
    FilterSums sums{};
    sums.innovations = values.data();
    sums.lane = fit.best % n_lanes;
    BREAKTEST_SELECT(filter_sums)(family.group(fit.best / n_lanes), data, false, sums, worker);
    return values;
}

std::vector<double> Model::smoothed_level(const Fit& fit) {
    const std::vector<Mark> all = marks(fit);
    std::vector<double> level(series.size());
    ScanRequest request = of_one_lane(fit.best);
    request.level = level.data();
    pass(fit.best / n_lanes, track(adjusted(fit).data(), all.data()), request);
    // Until two values are in, the smoother knows no slope: a line through those two serves.
    const auto is_used = [](Mark mark) { return mark < outlier_mark; };
    const auto first = std::find_if(all.begin(), all.end(), is_used);
    const auto a = static_cast<size_t>(first - all.begin());
    const auto b = static_cast<size_t>(std::find_if(first + 1, all.end(), is_used) - all.begin());
    const double slope = family[fit.best].trend == Process::flat
                             ? 0
                             : (level[b] - level[a]) / (series.time(b) - series.time(a));
    for (size_t t = 0; t < b; ++t) level[t] = level[a] + slope * (series.time(t) - series.time(a));
    return level;
}

}  // namespace breaktest::detail
