// Each family's statistics, as ROW(name, traits). The enumerations, the choice of kernel, the
// checks and the bindings are made from these rows. A row's position is its enumerator's value, so
// new rows go last. The macros and the traits (src/traits.hpp) are not for use outside the library.
#pragma once

// clang-format off
#define BREAKTEST_SHORT_PANEL_STATISTICS(ROW) \
    ROW(sup_f, plain)                         \
    ROW(ratio_max, ratio_of_sides)            \
    ROW(ratio_sum, ratio_of_sides)            \
    ROW(cusum, plain)

#define BREAKTEST_LONG_PANEL_STATISTICS(ROW)                                      \
    ROW(whitened_cusum, takes_order)  /* H of each unit's Yule-Walker residuals */ \
    ROW(standardized_cusum, plain)    /* H, with Bartlett's variance */            \
    ROW(cusum, norm_of_sums)          /* J */

#define BREAKTEST_SERIES_STATISTICS(ROW)                                                          \
    ROW(sup_f, splits)                        /* with first == last, d times Chow's (1960) F */   \
    ROW(ave_f, splits)                                                                            \
    ROW(exp_f, splits)                                                                            \
    ROW(cusum, takes_scores)                  /* D / sigma (Horváth, Pouliot and Wang 2017) */    \
    ROW(standardized_cusum, takes_scores)     /* their H / sigma */                               \
    ROW(at_most_m, takes_scores | date_pairs) /* their M / sigma */                               \
    ROW(sup_lm, splits)                       /* root of eq. 1.2 or 1.3 (Hušková et al. 2008) */  \
    ROW(weighted_lm, splits | takes_weights)  /* root of their eq. 1.4, T_n(q) */                 \
    ROW(recursive_cusum, recursive)           /* Brown, Durbin and Evans (1975) */                \
    ROW(mosum, takes_window)                  /* Chu, Hornik and Kuan (1995) */                   \
    ROW(nyblom_hansen, plain)                 /* Hansen (1992), with the variance's score */
// clang-format on

#define BREAKTEST_NAME(name, traits) name,
