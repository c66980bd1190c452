// Other ways to lay a series out, with the way back for an answer.
#pragma once

#include <vector>

#include "breaktest/detect.hpp"

namespace breaktest::detail::engine {

/// A series and its options, which point into it.
class Frame {
  public:
    /// The search and the laws of the noise visit dates in order. So that a series and its mirror
    /// image get one answer, both are analysed in the direction that the values themselves choose.
    /// Values that hold for a block, as repeated runs of one trial do, give way to their means.
    Frame(VectorView given, const detection::Options& given_options);
    Frame(const Frame&) = delete;
    Frame& operator=(const Frame&) = delete;

    /// Puts an answer for `values` in the positions of the series that was given.
    void restore(detection::Result& result) const;

    VectorView values;
    detection::Options options;

  private:
    void reverse();
    void take_blocks();
    void restore_order(detection::Result& result) const;
    void restore_blocks(detection::Result& result) const;

    VectorView given_;
    bool is_reversed_ = false;
    /// The first block lacks `offset_` of its values.
    std::size_t block_ = 1, offset_ = 0;
    std::vector<double> values_, times_, days_;
};

}  // namespace breaktest::detail::engine
