// The Bayes factor of one more change of each type, at every date, and its sum over the dates.
#pragma once

#include <optional>

#include "detect/model/likelihood.hpp"

namespace breaktest::detail::engine {

using Types = std::vector<const ChangeType*>;

/// Where a change may join a fit: on values that count, with room for a regime on each side.
class Room {
  public:
    Room(const Model& model, const Fit& fit);

    bool has_date(detection::Kind kind, size_t t) const {
        return t < free_.size() && (unsigned{free_[t]} >> static_cast<unsigned>(kind) & 1U) != 0;
    }
    bool has(const Change& change) const;
    /// The first position from t on whose value counts, or else the length.
    size_t next(size_t t) const;
    /// Zero, every date of the fit's changes, and the length.
    const std::vector<size_t>& edges() const { return edges_; }

  private:
    std::vector<std::uint8_t> free_;
    std::vector<size_t> edges_;
    std::vector<std::pair<size_t, size_t>> open_;  // the spans that the filter already holds
};

class Scan {
  public:
    /// Changes with two dates lie on a ladder from `finest_stride` up, and closely around those
    /// that were `lifted` out of the fit. With a `reference`, its best background and variance
    /// hold, and its trend if changes were lifted, so that gaps far apart do not disturb each
    /// other. Otherwise `fit` must be evaluated.
    Scan(Model& model, const Fit& fit, const Types& types, size_t finest_stride,
         const std::vector<Change>& lifted = {}, const Fit* reference = nullptr);

    /// The likeliest type whose date lies from `low` to before `high`, at its likeliest dates.
    /// It is to take the place of a change of the type `like`, if there is one.
    std::optional<Change> best_between(size_t low, size_t high,
                                       const ChangeType* like = nullptr) const;
    /// Gives the change its intervals. Returns its log Bayes factor, if it was among the
    /// candidates.
    std::optional<double> weigh(Change& change, size_t low, size_t high) const;
    const Room& room() const { return room_; }

  private:
    /// One that stands for `cells` pairs of dates. Those on the ladder and those around a lifted
    /// change overlap, so their sums are kept apart.
    struct Candidate {
        const ChangeType* type;
        size_t start, stop;
        float cells, log_factor;
        bool is_close;

        size_t date() const { return type->extent == ChangeType::until_then ? stop : start; }
    };
    struct Tally;

    void propose(const ChangeType& type, size_t start, size_t stop, double cells, bool is_close);
    void propose_ladder(const ChangeType& type, size_t finest_stride);
    void propose_around(const ChangeType& type, const Change& lifted);
    void run(Model& model, const Fit& fit, const Fit* reference);
    template <class Visit>
    void each_between(size_t low, size_t high, const ChangeType* like, Visit visit) const;
    std::vector<Tally> tally(size_t low, size_t high, const ChangeType* like) const;

    const Observation& series_;
    Types types_;
    Room room_;
    /// With many changes lifted, those of another kind would answer to all of them at once.
    bool keeps_kinds_;
    std::vector<float> dates_[2];
    std::vector<Candidate> spans_;  // in order of date
};

}  // namespace breaktest::detail::engine
