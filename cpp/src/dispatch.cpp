#include "dispatch.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <thread>

#include "breaktest/resampling.hpp"

#ifdef __linux__
#include <sched.h>
#endif

namespace breaktest {

std::vector<std::string> available_isas() {
    std::vector<std::string> names{"baseline"};
#ifdef BREAKTEST_X86
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return names;
    names.emplace_back("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
        names.emplace_back("avx512");
    }
#endif
    return names;
}

detail::Isa detail::choose_isa() {
    static const std::vector<std::string> names = available_isas();
    const char* wanted = std::getenv("BREAKTEST_ISA");
    if (!wanted || !*wanted) return static_cast<Isa>(names.size() - 1);
    const auto found = std::find(names.begin(), names.end(), wanted);
    if (found != names.end()) return static_cast<Isa>(found - names.begin());
    std::string message =
        std::string("BREAKTEST_ISA is '") + wanted + "'; unset it, or use one of:";
    for (const auto& name : names) message += " " + name;
    throw std::invalid_argument(message);
}

std::string active_isa() {
    return available_isas()[static_cast<std::size_t>(detail::choose_isa())];
}

unsigned available_cpus() {
    unsigned count = std::thread::hardware_concurrency();
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        count = static_cast<unsigned>(CPU_COUNT(&allowed));
    }
    // A container may see every CPU of its host and still have a quota of a few.
    static const unsigned quota = [] {
        unsigned long long time = 0;
        unsigned long long period = 0;
        std::ifstream file("/sys/fs/cgroup/cpu.max");
        if (!(file >> time >> period) || period == 0) return ~0U;
        return static_cast<unsigned>((time + period - 1) / period);
    }();
    count = std::min(count, quota);
#endif
    return std::max(count, 1U);
}

}  // namespace breaktest
