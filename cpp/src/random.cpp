#include "random.hpp"

#include <array>
#include <cmath>

namespace breaktest::detail {
namespace {

constexpr std::uint64_t golden_gamma = 0x9e3779b97f4a7c15;

std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

double to_unit_interval(std::uint64_t word) {
    return (static_cast<double>(word >> 12) + 0.5) * 0x1p-52;
}

/// The ziggurat of Marsaglia and Tsang (2000) with 256 layers. As Doornik (2005) advises, the
/// layer and the value come from separate bits.
class Ziggurat {
  public:
    Ziggurat() {
        const double half_pi = 2 * std::atan(1.0);
        const double area =
            tail * density(tail) + std::sqrt(half_pi) * std::erfc(tail / std::sqrt(2.0));
        edge_[0] = area / density(tail);
        edge_[1] = tail;
        for (size_t i = 2; i < layers; ++i) {
            edge_[i] = std::sqrt(-2 * std::log(area / edge_[i - 1] + density(edge_[i - 1])));
        }
    }

    double draw(std::uint64_t word, std::uint64_t& spare) const {
        for (;; word = split_mix(spare)) {
            const size_t layer = word % layers;
            const double x = (2 * to_unit_interval(word) - 1) * edge_[layer];
            if (std::abs(x) < edge_[layer + 1]) return x;
            if (layer == 0) return std::copysign(from_tail(spare), x);
            const double low = density(edge_[layer]);
            const double height = density(edge_[layer + 1]) - low;
            if (low + height * to_unit_interval(split_mix(spare)) < density(x)) return x;
        }
    }

  private:
    static constexpr size_t layers = 256;
    static constexpr double tail = 3.6541528853610088;

    static double density(double x) { return std::exp(-x * x / 2); }

    static double from_tail(std::uint64_t& spare) {
        for (;;) {
            const double excess = -std::log(to_unit_interval(split_mix(spare))) / tail;
            const double bound = -2 * std::log(to_unit_interval(split_mix(spare)));
            if (excess * excess < bound) return tail + excess;
        }
    }

    std::array<double, layers + 1> edge_{};
};

}  // namespace

std::uint64_t split_mix(std::uint64_t& state) { return mix(state += golden_gamma); }

void seed_lanes(std::uint64_t seed, size_t first, std::uint64_t* words) {
    // Replicate b takes outputs 5b to 5b + 4 of one SplitMix64 sequence, so no two share a state.
    // Hashing the seed first keeps the sequences of related seeds apart.
    constexpr size_t per_replicate = 5;
    std::uint64_t state = split_mix(seed) + golden_gamma * per_replicate * first;
    for (size_t lane = 0; lane < n_lanes; ++lane) {
        for (size_t i = 0; i < per_replicate; ++i)
            words[i * n_lanes + lane] = mix(state += golden_gamma);
    }
}

void to_normals(const std::uint64_t* words, std::uint64_t* spare_states, double* normals) {
    static const Ziggurat ziggurat;
    for (size_t lane = 0; lane < n_lanes; ++lane) {
        normals[lane] = ziggurat.draw(words[lane], spare_states[lane]);
    }
}

}  // namespace breaktest::detail
