#include "detect_panel/short_model.hpp"

#include "detect/test/resampler.hpp"

namespace breaktest::detail {
namespace {

/// The common movement is white noise, AR(0.6), a random walk or a smooth curve. The variances of
/// its shocks run from 0.4 of the noise's to all of the series', at least this factor apart.
constexpr double variance_step = 3.5;
constexpr size_t most_variances = 8;
/// Of the one background whose trend is slight.
constexpr double slight_weight = 2;

double covariance(const Background& process, double s, double t) {
    const double early = std::min(s, t) + 1, gap = std::abs(s - t), phi = process.ar[0];
    return (gap == 0 ? process.noise : 0) + process.level_variance * early +
           process.slope_variance * early * early * (early / 3 + gap / 2) +
           process.shock * std::pow(phi, gap) / (1 - phi * phi);
}

/// The weights favour a series with nothing but noise, and were set on studies/detect_panels.py.
std::vector<Background> short_processes(double variance) {
    const double least = 0.4, most = std::max(2 * variance, 20.0);
    const double step = std::max(variance_step, std::pow(most / least, 1.0 / (most_variances - 1)));
    std::vector<Background> all{{12, 1}};
    std::vector<double> variances{least};
    while (variances.back() * step < 1.01 * most) variances.push_back(variances.back() * step);
    for (const double q : variances) {
        all.push_back({0.3, 1 + q});
        all.push_back({0.4, 1});
        all.back().ar = {0.6};
        all.back().shock = q;
        all.push_back({0.3, 1, q});
    }
    for (size_t b = 0, count = all.size(); b < count; ++b) {
        all.push_back(all[b]);
        all.back().trends = true;
        all.back().weight *= b == 0 ? 1 : 0.5;
    }
    all.push_back({slight_weight, 1, 0, 0, 0, true});
    for (size_t i = 0; i < variances.size(); i += 2)
        all.push_back({0.1, 1, 0, variances[i] / 10, 0, true});
    return all;
}

Path times_vector(const Path& matrix, const Path& vector) {
    Path image(matrix.size() / vector.size());
    for (size_t j = 0; j < image.size(); ++j)
        image[j] = dot(&matrix[j * vector.size()], vector.data(), vector.size());
    return image;
}

}  // namespace

/// Terms are taken one by one, as in a Cholesky factorisation of D'PD with pivoting.
struct ShortModel::Sweep {
    Sweep(const Member& of, const Path& values)
        : member(of),
          squares(dot(times_vector(of.precision, values).data(), values.data(), values.size())),
          cross(times_vector(of.projections, values)),
          lengths(cross.size()) {
        for (size_t j = 0; j < cross.size(); ++j) lengths[j] = of.gram[j * (cross.size() + 1)];
    }
    double reduction(size_t j) const {
        const bool is_free = lengths[j] > 1e-7 * member.gram[j * (cross.size() + 1)] + 1e-14;
        return is_free ? cross[j] * cross[j] / lengths[j] : 0;
    }
    void take(size_t j) {
        if (reduction(j) == 0) return;
        const size_t m = cross.size();
        const double root = std::sqrt(lengths[j]), size = cross[j] / root;
        Path column(&member.gram[j * m], &member.gram[j * m] + m);
        for (const Path& earlier : columns) {
            for (size_t i = 0; i < m; ++i) column[i] -= earlier[i] * earlier[j];
        }
        for (size_t i = 0; i < m; ++i) {
            column[i] /= root;
            cross[i] -= column[i] * size;
            lengths[i] -= column[i] * column[i];
        }
        squares -= size * size;
        columns.push_back(std::move(column));
    }

    const Member& member;
    double squares;
    Path cross, lengths;
    std::vector<Path> columns;
};

ShortModel::ShortModel(const ShortSeries& series, std::vector<ShortTerm> candidates,
                       const detection::Options& options)
    : terms(std::move(candidates)),
      term_price(2 * std::log(as_real(series.values.size())) + 7),
      n_(series.values.size()),
      noise_freedom_(std::min(series.freedom, 1000.0)) {
    const double mean = mean_of(series.values), span = series.times.back();
    double variance = 0;
    for (const double each : series.values) variance += std::pow(each - mean, 2) / as_real(n_);
    for (const Background& process : short_processes(variance)) {
        if (!is_permitted(process, options)) continue;
        const double rise = !process.trends                   ? 0
                            : process.weight == slight_weight ? 20
                                                              : std::max(20 * variance, 400.0);
        add_member(series, process, rise / (span * span));
    }
}

void ShortModel::add_member(const ShortSeries& series, const Background& process,
                            double slope_variance) {
    const size_t n = n_;
    const Path& times = series.times;
    Member member{process, 2 * std::log(process.weight), Path(n * n), Path(n * n), {}, {}};
    Path &root = member.root, &precision = member.precision, inverse(n * n);
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j <= i; ++j) {
            const double left = covariance(process, times[i], times[j]) +
                                slope_variance * times[i] * times[j] -
                                dot(&root[i * n], &root[j * n], j);
            root[i * n + j] = i == j ? std::sqrt(std::max(left, 1e-3)) : left / root[j * n + j];
        }
        member.constant -= 2 * std::log(root[i * (n + 1)]);
        for (size_t j = 0; j <= i; ++j) {  // `inverse` is the transpose of the factor's inverse
            inverse[j * n + i] =
                ((i == j) - dot(&root[i * n], &inverse[j * n], i)) / root[i * (n + 1)];
        }
    }
    for (size_t i = 0; i < n * n; ++i)
        precision[i] = dot(&inverse[i / n * n], &inverse[i % n * n], n);
    // Restricted likelihood (Harville 1974): each regressor is swept out of the precision.
    freedom_ = as_real(n - series.regressors.size());
    for (const Path& regressor : series.regressors) {
        const Path image = times_vector(precision, regressor);
        const double length = std::max(dot(image.data(), regressor.data(), n), 1e-300);
        for (size_t i = 0; i < n * n; ++i) precision[i] -= image[i / n] * image[i % n] / length;
        member.constant -= std::log(length);
    }
    for (const ShortTerm& term : terms) {
        const Path image = times_vector(precision, term.shape);
        member.projections.insert(member.projections.end(), image.begin(), image.end());
        for (const ShortTerm& other : terms)
            member.gram.push_back(dot(image.data(), other.shape.data(), n));
    }
    members_.push_back(std::move(member));
}

/// The noise's variance is integrated out against its estimate, as in Student's t.
double ShortModel::score(size_t b, double squares) const {
    return members_[b].constant -
           (noise_freedom_ + freedom_) * std::log1p(std::max(squares, 0.0) / noise_freedom_);
}

Path ShortModel::scores(const Path& values) const {
    Path all;
    for (size_t b = 0; b < members_.size(); ++b)
        all.push_back(score(b, Sweep(members_[b], values).squares));
    return all;
}

std::vector<ShortFit> ShortModel::fits(const Path& values, size_t most) const {
    std::vector<ShortFit> best(most + 1);
    std::vector<LogSum> mixed(most + 1);
    std::vector<size_t> taken;
    for (size_t b = 0; b < members_.size(); ++b) {
        Sweep sweep(members_[b], values);
        double paid = 0;
        taken.clear();
        for (size_t k = 0; k <= most; ++k) {
            const double value = score(b, sweep.squares) - paid;
            mixed[k].add(value / 2);
            if (value > best[k].score) best[k] = {value, b, taken};
            // Under this background, no further term could pay its price.
            if (k == most || (k > 0 && score(b, 0) - paid - term_price < value)) break;
            size_t top = 0;
            double highest = -endless;
            for (size_t j = 0; j < terms.size(); ++j) {
                const double worth = sweep.reduction(j) - terms[j].price;
                if (worth > highest) highest = worth, top = j;
            }
            sweep.take(top);
            taken.push_back(top);
            paid += terms[top].price + (k > 0 ? term_price : 0);
        }
    }
    for (size_t k = 0; k <= most; ++k) {
        if (best[k].score > -endless) best[k].score = 2 * mixed[k].value();
    }
    return best;
}

Path ShortModel::gains(const Path& values, size_t b, const std::vector<size_t>& others) const {
    Sweep sweep(members_[b], values);
    for (const size_t j : others) sweep.take(j);
    Path all;
    for (size_t j = 0; j < terms.size(); ++j)
        all.push_back(score(b, sweep.squares - sweep.reduction(j)) - score(b, sweep.squares));
    return all;
}

Path ShortModel::draw(size_t b, Stream& stream) const {
    // Wilson and Hilferty's (1931) form of a chi-square, for the error in the noise's estimate.
    const double spread = 2 / (9 * noise_freedom_);
    const double ratio = std::max(1 - spread + std::sqrt(spread) * stream.normal(), 0.05);
    Path shocks(n_);
    for (double& each : shocks) each = stream.normal() / std::pow(ratio, 1.5);
    return times_vector(members_[b].root, shocks);
}

}  // namespace breaktest::detail
