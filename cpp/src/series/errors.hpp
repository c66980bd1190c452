// A caller's scheme for the errors, checked for the kernels.
#pragma once

#include "breaktest/series.hpp"
#include "checks.hpp"
#include "series/job.hpp"

namespace breaktest::detail {

inline constexpr const char* no_date_has_full_rank =
    "at every date searched, a regressor is constant or collinear on one side; remove the "
    "regressor that is non-zero over only a part of the sample";

inline SeriesErrors checked_errors(const series::Errors& errors, size_t n) {
    using series::Scheme;
    require(errors.scheme >= Scheme::wild && errors.scheme <= Scheme::gaussian, "unknown scheme");
    if (errors.scheme != Scheme::gaussian) {
        require(errors.innovations.size == n, "there must be an innovation for each observation");
        require_finite(errors.innovations, "innovations");
    }
    if (errors.ar.size > 0) require_finite(errors.ar, "ar");
    return {static_cast<SeriesErrors::Scheme>(errors.scheme), errors.innovations.data,
            errors.ar.data, errors.ar.size};
}

}  // namespace breaktest::detail
