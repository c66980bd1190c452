// Zeroed storage that starts on a cache line, so that vector loads do not straddle two.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace breaktest::detail {

class AlignedBuffer {
  public:
    explicit AlignedBuffer(std::size_t count = 0) : storage_(count + line / sizeof(double)) {}

    double* data() { return storage_.data() + offset(); }
    const double* data() const { return storage_.data() + offset(); }

    // A copy would start at another offset.
    AlignedBuffer(const AlignedBuffer&) = delete;
    AlignedBuffer& operator=(const AlignedBuffer&) = delete;
    AlignedBuffer(AlignedBuffer&&) = default;
    AlignedBuffer& operator=(AlignedBuffer&&) = default;
    ~AlignedBuffer() = default;

  private:
    static constexpr std::size_t line = 64;

    std::size_t offset() const {
        const auto address = reinterpret_cast<std::uintptr_t>(storage_.data());
        return (line - address % line) % line / sizeof(double);
    }

    std::vector<double> storage_;
};

}  // namespace breaktest::detail
