// The kinds of change. One that moves a state of the filter is a row here, and needs nothing else.
// Spread and season change the filter's weights and columns, so each has a file in search/ too.
#pragma once

#include "detect/model/observation.hpp"
#include "detect/tuning.hpp"

namespace breaktest::detail::engine {

struct ChangeType {
    /// When the amount that it adds to its state is there.
    enum Extent { from_then_on, between_two_dates, until_then };

    detection::Kind kind;
    detection::Shape shape;
    State state;
    Extent extent;
    tuning::ChangePrior prior;

    bool closes() const { return extent != from_then_on; }
    bool is_wanted(const detection::Options& options) const {
        return kind == detection::Kind::level   ? options.level
               : kind == detection::Kind::slope ? options.slope
                                                : options.spread;
    }
};

namespace types {
using detection::Kind;
using detection::Shape;
using Type = ChangeType;

inline constexpr Type step{Kind::level, Shape::step, level_state, Type::from_then_on, tuning::step};
inline constexpr Type turn{Kind::slope, Shape::step, slope_state, Type::from_then_on, tuning::turn};
/// A turn's mirror image: a slope that is there from the start, and stops.
inline constexpr Type halt{Kind::slope, Shape::step, slope_state, Type::until_then, tuning::turn};
inline constexpr Type ramp{Kind::level, Shape::ramp, slope_state, Type::between_two_dates,
                           tuning::ramp};
inline constexpr Type episode{Kind::level, Shape::episode, level_state, Type::between_two_dates,
                              tuning::episode};
inline constexpr Type spread{Kind::spread, Shape::step, level_state, Type::from_then_on,
                             tuning::spread};
inline constexpr Type season{Kind::spread, Shape::season, level_state, Type::from_then_on,
                             tuning::season};

inline constexpr const Type* of_mean[] = {&step, &turn, &halt, &ramp, &episode};
}  // namespace types

/// The positions between which a date lies, by its 95% interval.
struct Dates {
    size_t low = 0, high = 0;
};

struct Change {
    const ChangeType* type;
    /// The amount comes on the way to `start`, and goes on the way to `stop` if the type closes.
    /// Otherwise the two are the same.
    size_t start, stop;
    /// The amount, in the units of Observation::y, and its variance over that of the noise.
    double amount = 0, variance = 0;
    /// The log Bayes factor for it at these dates, given the rest of the fit.
    double log_gain = 0;
    /// The log of the sum over its other dates, beside these; and that over all types, beside that.
    double log_multiplicity = 0, log_alternatives = 0;
    /// The share of all that which is near these dates.
    double nearby = 1;
    Dates starts{}, stops{};

    size_t date() const { return type->extent == ChangeType::until_then ? stop : start; }
    bool is_at(const Change& other) const {
        return type == other.type && start == other.start && stop == other.stop;
    }
    /// The size that its prior speaks of, for an amount of 1.
    double reach(const Observation& series) const;
    /// The variance that a size of 1 stands for there, over that of the noise.
    double local_scale(const Observation& series) const {
        return (series.scale_at(start - 1) + series.scale_at(start)) / 2;
    }
};

/// The log of what a size's prior makes of an estimate with this information, whose square is
/// `ratio` times its variance (docs/model.md, equation 4).
double log_occam(const SizePrior& prior, double information, double ratio);

/// The total share of the types that are looked for.
double wanted_share(const detection::Options& options);

/// Of its dates, among n values.
double log_date_prior(const Change& change, const Observation& series);

/// What the k-th change adds to the log prior, its dates apart, if `n_like` others have its type.
double log_count_prior(const ChangeType& type, size_t k, size_t n_like);

/// What even gaps, like sizes and regular signs add to the log prior of changes in order of date.
double log_pattern(const std::vector<Change>& changes, const Observation& series, double variance);

/// Of changes in order of date, beside that of one change anywhere.
double log_prior(const std::vector<Change>& changes, const Observation& series, double variance);

}  // namespace breaktest::detail::engine
