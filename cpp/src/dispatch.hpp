// Run-time choice among the compiled forms of a kernel.
#pragma once

#include "worker.hpp"

namespace breaktest::detail {

enum class Isa { baseline, avx2, avx512 };

Isa choose_isa();

}  // namespace breaktest::detail

/// Declares a function in each instruction set's namespace, inside breaktest::detail.
#define BREAKTEST_KERNEL(...) \
    namespace baseline {      \
    __VA_ARGS__;              \
    }                         \
    namespace avx2 {          \
    __VA_ARGS__;              \
    }                         \
    namespace avx512 {        \
    __VA_ARGS__;              \
    }

/// A pointer to the best form of a kernel. Valid wherever breaktest::detail is visible.
#ifdef BREAKTEST_X86
#define BREAKTEST_SELECT(name)                   \
    (choose_isa() == Isa::avx512 ? &avx512::name \
     : choose_isa() == Isa::avx2 ? &avx2::name   \
                                 : &baseline::name)
#else
#define BREAKTEST_SELECT(name) (choose_isa(), &baseline::name)
#endif
