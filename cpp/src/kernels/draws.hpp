// Random draws for eight replicates at once, each from its own stream.
#pragma once

#include "kernels/lanes.hpp"
#include "random.hpp"

namespace breaktest::detail {
namespace {

/// xoshiro256++ (Blackman and Vigna 2021).
struct Xoshiro {
    Words s0, s1, s2, s3;

    BREAKTEST_INLINE Words next() {
        const Words sum = s0 + s3;
        const Words output = ((sum << 23) | (sum >> 41)) + s0;
        const Words shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = (s3 << 45) | (s3 >> 19);
        return output;
    }
};

/// An index per lane. Each stays in the high half of the product that made it, since reading it
/// from there is free and shifting it down is not.
struct Indices {
    Words products;

    BREAKTEST_INLINE size_t operator[](size_t lane) const {
        constexpr size_t high_half = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 4 : 0;
        std::uint32_t index;
        __builtin_memcpy(&index, reinterpret_cast<const char*>(this) + 8 * lane + high_half, 4);
        return index;
    }
};

class Draws {
  public:
    /// The streams of the task's replicates `offset` to `offset` + 7.
    Draws(const Task& task, size_t offset) : task_(&task), offset_(offset) {
        uint64_t words[5 * n_lanes];
        seed_lanes(task.seed, task.first + offset, words);
        generator_ = {Words::load(words), Words::load(words + n_lanes),
                      Words::load(words + 2 * n_lanes), Words::load(words + 3 * n_lanes)};
        Words::load(words + 4 * n_lanes).store(spare_);
    }

    bool are_explicit() const { return task_->draws != nullptr; }

    /// Unbiased integers below `bound`. `out` needs room for count + 3 entries.
    void indices(size_t bound, size_t count, Indices* out) {
        if (are_explicit()) {
            for (size_t j = 0; j < count; ++j) out[j].products = given_index(bound) << 32;
        } else if (bound <= 1024) {
            bounded<2>(bound, count, out);
        } else {
            bounded<1>(bound, count, out);
        }
    }

    /// Random signs for the next `count` (at most 64) values, from the top bit down.
    Words signs(size_t count) {
        if (!are_explicit()) return generator_.next();
        Words bits = uint64_t{0};
        for (size_t j = 0; j < count; ++j) {
            bits |= (to_bits(given()) & Words(sign_bit)) >> static_cast<int>(j);
        }
        return bits;
    }

    /// Fisher and Yates's shuffle, inside out: for each t in turn, place(lane, t, other) is to
    /// move the item at `other`, which is uniform on 0..t, to t, and put item t in its place.
    template <class Place>
    BREAKTEST_INLINE void shuffle(size_t count, Place place) {
        Words word = uint64_t{0};
        for (size_t t = 0; t < count; ++t) {
            word = t % 2 == 0 ? generator_.next() : word >> 32;
            Indices pick{multiply_low(word, t + 1)};
            // The threshold is below the bound, so its division is rarely needed.
            if (any_top_bit((pick.products & Words(0xffffffff)) - (t + 1))) {
                redraw(t + 1, (uint64_t{1} << 32) % (t + 1), 1, &pick);
            }
            for (size_t lane = 0; lane < n_lanes; ++lane) place(lane, t, pick[lane]);
        }
    }

    Lanes normal() {
        if (are_explicit()) return given();
        uint64_t words[n_lanes];
        double values[n_lanes];
        generator_.next().store(words);
        to_normals(words, spare_, values);
        return Lanes::load(values);
    }

  private:
    /// Lemire's (2019) method on each half of a word. For a small bound, one half yields two
    /// indices (Brackett-Rozinsky and Lemire 2025).
    template <size_t PerHalf>
    void bounded(uint64_t bound, size_t count, Indices* out) {
        const uint64_t threshold = (uint64_t{1} << 32) % (PerHalf == 2 ? bound * bound : bound);
        Xoshiro generator = generator_;  // a local copy stays in registers
        for (size_t j = 0; j < count; j += 2 * PerHalf) {
            const Words word = generator.next();
            for (size_t half = 0; half < 2; ++half) {
                Indices* target = out + j + half * PerHalf;
                Words product = half == 0 ? word : word >> 32;
                for (size_t i = 0; i < PerHalf; ++i) {
                    product = multiply_low(product, bound);
                    target[i].products = product;
                }
                const Words margin = (product & Words(0xffffffff)) - threshold;
                if (__builtin_expect(any_top_bit(margin), 0)) {
                    redraw(bound, threshold, PerHalf, target);
                }
            }
        }
        generator_ = generator;
    }

    /// Rejected lanes draw again from their spare stream, so no lane depends on its neighbours.
    __attribute__((noinline)) void redraw(uint64_t bound, uint64_t threshold, size_t count,
                                          Indices* target) {
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            while ((target[count - 1].products[lane] & 0xffffffff) < threshold) {
                uint64_t product = split_mix(spare_[lane]);
                for (size_t i = 0; i < count; ++i) {
                    product = (product & 0xffffffff) * bound;
                    target[i].products.set(lane, product);
                }
            }
        }
    }

    Lanes given() {
        if (used_ >= task_->draws_per_replicate) refuse("a row of explicit draws is too short");
        double values[n_lanes];
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            const size_t row = smaller(offset_ + lane, task_->count - 1);
            values[lane] = task_->draws[row * task_->draws_per_replicate + used_];
        }
        ++used_;
        return Lanes::load(values);
    }

    Words given_index(size_t bound) {
        const Lanes values = given();
        uint64_t whole[n_lanes];
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            if (!(values[lane] >= 0 && values[lane] < real(bound))) {
                refuse("an explicit draw is out of range");
            }
            whole[lane] = static_cast<uint64_t>(values[lane]);
        }
        return Words::load(whole);
    }

    Xoshiro generator_;
    uint64_t spare_[n_lanes];
    const Task* task_;
    size_t offset_;
    size_t used_ = 0;
};

/// Calls replicate(draws) for each group of eight replicates of a task, and stores its values.
template <class Replicate>
BREAKTEST_INLINE void for_each_group(const Task& task, Replicate replicate) {
    for (size_t offset = 0; offset < task.count; offset += n_lanes) {
        Draws draws(task, offset);
        const Lanes values = replicate(draws);
        for (size_t lane = 0; lane < smaller(n_lanes, task.count - offset); ++lane) {
            task.out[offset + lane] = values[lane];
        }
    }
}

}  // namespace
}  // namespace breaktest::detail
