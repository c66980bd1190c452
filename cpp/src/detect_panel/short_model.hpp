// The exact likelihood of a short series under each background, by dense algebra.
#pragma once

#include "detect/model/background.hpp"
#include "detect_panel/short_series.hpp"

namespace breaktest::detail {

class Stream;

using engine::Background;

enum TermKind { level_mark, slope_mark, outlier_mark };

struct ShortTerm {
    size_t at;
    TermKind mark;
    Path shape;
    /// Beyond that of a step.
    double price;
};

struct ShortFit {
    /// Twice the log of the likelihood, averaged over backgrounds, less the price of all terms but
    /// one.
    double score = -endless;
    size_t background = 0;
    std::vector<size_t> terms;
};

class ShortModel {
  public:
    ShortModel(const ShortSeries& series, std::vector<ShortTerm> candidates,
               const detection::Options& options);

    /// The fits with 0, 1 and up to `most` terms. Each background adds its own best in turn.
    std::vector<ShortFit> fits(const Path& values, size_t most) const;
    /// The gain of each term under one background, given these others.
    Path gains(const Path& values, size_t b, const std::vector<size_t>& others) const;
    /// Of each background, without terms.
    Path scores(const Path& values) const;
    Path draw(size_t b, Stream& stream) const;
    const Background& process(size_t b) const { return members_[b].process; }

    const std::vector<ShortTerm> terms;
    const double term_price;

  private:
    struct Member {
        Background process;
        double constant;
        /// The covariance's Cholesky factor; the precision P without the regressors; D'P and D'PD
        /// for the terms D.
        Path root, precision, projections, gram;
    };
    struct Sweep;

    void add_member(const ShortSeries& series, const Background& process, double slope_variance);
    double score(size_t b, double squares) const;

    size_t n_;
    double noise_freedom_, freedom_ = 0;
    std::vector<Member> members_;
};

}  // namespace breaktest::detail
