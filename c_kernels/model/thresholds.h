/* How far is far enough. Q is the tail of the standard normal distribution. */
#ifndef SO_THRESHOLDS_H
#define SO_THRESHOLDS_H

/* A probability below this is reported as this, and as a bound. */
#define SO_LEAST_PC 1e-30f
#define SO_LEAST_LOG_IPC (-69.0f)

/* The least risk that the monitor promises to measure. A proven bound may stand in below it. */
#define SO_PLAINLY_SAFE_PC 1e-12f

/* A hundredth of that. Risk under it is not worth measuring the error of. */
#define SO_TELLING_PC 1e-14f

/* The promised accuracy, as a share of pc. A greater error is flagged. */
#define SO_IMPRECISE_SHARE 0.05f

/* A credible path is within this many sigmas. In six dimensions, 4e-31 lies beyond. */
#define SO_CREDIBLE_SIGMAS 12.5f

/* Broad sigmas are widened until the region's corners are this many out. So a mean that is m broad
 * sigmas out is at least sqrt(m^2 - 6^2) true ones from the region. */
#define SO_REGION_SIGMAS 6.0f

/* From here no credible path reaches the region, even in broad sigmas: sqrt(12.5^2 + 6^2). */
#define SO_CLEAR_SIGMAS 14.0f

/* Q(7) is 1.3e-12, so nothing nearer is plainly safe. The second order is sized for such a path. */
#define SO_PROVABLE_SIGMAS 7.0f

/* Q(9) is 1e-19, which 1e5 passes would not lift to SO_TELLING_PC. In broad sigmas it is 6.7 true
 * ones, about where a pair becomes plainly safe. */
#define SO_TELLING_SIGMAS 9.0f

/* Q(5) is 3e-7, so a likely path is one that could bring a caution. Arcs are fitted to those. */
#define SO_LIKELY_SIGMAS 5.0f

/* Within this many sigmas of a small region, a narrower uncertainty gives a higher probability: the
 * density at a point is greatest when the point is sqrt(3) sigmas away. */
#define SO_DILUTED_SIGMAS 1.732f

/* A rough ipc under e^-85 holds nothing that can be reported, even if it is ten times too low and
 * there are a million such passes. */
#define SO_FAINT_LOG_IPC (-85.0f)

#endif
