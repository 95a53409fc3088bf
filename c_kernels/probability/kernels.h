/* The work that is done a block of lanes at a time, on whichever backend the problem names. */
#ifndef SO_KERNELS_H
#define SO_KERNELS_H

#include "../lanes/arithmetic.h"

#include "../dynamics/paths.h"

#define SO_BLOCK 16

/* So many steered paths share a phase, and with it the root and the tilt. */
#define SO_DRAWS 4

/* Probabilities are carried times exp(SO_LOG_SCALE), to keep them well inside float32's range. */
#define SO_LOG_SCALE 40.0f
#define SO_UNSCALE 4.24835426e-18f

/* Being inside at either end of the horizon adds this to a path's stay, which bounds 1 / stay. */
#define SO_END_STAY 0.3f

/* Whatever its allowance, a path may take this much each way from where it was drawn. */
#define SO_HOME_WORK (6 * PRICE_STRIDE)

/* Of one path, apart from its distribution and its march. */
static inline int32_t so_draw_work(const so_paths *paths)
{
    const uint32_t free_normals = paths->problem.sources > 6 ? paths->problem.sources : 0u;
    return PRICE_POINT + (int32_t)free_normals * PRICE_COLUMN +
           (int32_t)paths->waypoints * PRICE_KNOT;
}

/* Whether the orbit is circular and the region a sphere. */
static inline bool is_plain(const so_problem *problem)
{
    return !problem->orbit.eccentric && problem->region == SO_REGION_SPHERE &&
           problem->longest == 1.0f;
}

/* Each kernel gives the work of each lane. */
static inline void spend_block(so_budget budget, const float work[SO_BLOCK], uint32_t lanes)
{
    for (uint32_t lane = 0; lane < lanes; lane++) {
        so_spend(budget, (int32_t)work[lane]);
    }
}

/* What the scan learns about each of a block of phases. */
typedef struct {
    float closest; /* distances well above this are not worth finding exactly */
    bool tight;    /* whether the excess is worth more work, as it may have to stand unmeasured */
    float phase[SO_BLOCK];
    float log_ipc[SO_BLOCK];        /* rough */
    float log_bound[SO_BLOCK];      /* Chernoff's, which is loose but blind to thin sigmas */
    float density[SO_BLOCK];        /* rough ipc / stay for each unit of phase, scaled */
    float end_mass[SO_BLOCK];       /* the risk of being inside, were this an end of the horizon */
    float log_volume[SO_BLOCK];     /* of the uncertainty, widened to the size of the region */
    float mahalanobis[SO_BLOCK];    /* least distance to the region */
    float clearance[SO_BLOCK];      /* phase for which no credible path can reach the region */
    float multiplier[3][SO_BLOCK];  /* at the saddle point */
    float excess[SO_BLOCK];         /* what the model's errors could add to ipc, scaled */
    float sensitivity[SO_BLOCK];    /* what they may well add */
    float excess_density[SO_BLOCK]; /* the excess, as a density */
    float work[SO_BLOCK];
} so_probes;

/* A Fibonacci lattice rule for ipc. Each `parts` lanes in a row share one integral among them. */
typedef struct {
    float phase[SO_BLOCK];
    float radius; /* of the region, in units of its own */
    uint32_t region;
    uint32_t points;
    uint32_t generator; /* the Fibonacci number before `points` */
    uint32_t parts;
    float ipc[SO_BLOCK]; /* scaled */
    float work[SO_BLOCK];
} so_lattice;

/* A waypoint takes over 50 words. */
#define SO_MOST_ARCS (SO_POOL_WORDS / 50)

/* A block of drawn paths: where to draw each, then what it scored and when it first entered. A
 * steered lane draws SO_DRAWS points in a row, and a lane of shell sampling draws one. */
typedef struct {
    uint32_t key;    /* of the scramble */
    uint32_t points; /* every point is under this */
    uint32_t lanes;  /* that count. The rest repeat the last of those */
    uint32_t point[SO_BLOCK];
    float where[SO_BLOCK];
    float multiplier[3][SO_BLOCK];
    float arc_risky[SO_MOST_ARCS][2]; /* the phases of each arc between which they are followed */
    float risky[2];                   /* the first and the last of those */
    float allowance;                  /* the work after which a path is left unfinished */
    float score[SO_DRAWS][SO_BLOCK];
    float entry[SO_DRAWS][SO_BLOCK];
    float doubt[SO_BLOCK]; /* what the unfinished paths scored */
    float work[SO_BLOCK];
} so_draws;

/* X(name, type of its work) for each kernel.
 *   so_probe      fills in the probes from their phases
 *   so_integrate  fills in the lattice's ipc
 *   so_steer      draws a path that is inside at each phase: it scores its weight over its stay
 *   so_shoot      draws a path at each Mahalanobis radius: it scores 1 if it collides */
#define SO_KERNELS(X)                                                                              \
    X(so_probe, so_probes) X(so_integrate, so_lattice) X(so_steer, so_draws) X(so_shoot, so_draws)

#define SO_DECLARE_KERNEL(name, work_type)                                                         \
    void name(const so_paths *paths, work_type work[1]);                                           \
    void name##_scalar(const so_paths *paths, work_type work[1]);                                  \
    void name##_portable(const so_paths *paths, work_type work[1]);                                \
    void name##_avx2(const so_paths *paths, work_type work[1]);                                    \
    void name##_avx512(const so_paths *paths, work_type work[1]);
SO_KERNELS(SO_DECLARE_KERNEL)

/* Which backends this build holds. A board without vector registers gets only the scalar one. */
#if defined(__GNUC__) && (defined(__SSE2__) || defined(__aarch64__) || defined(__VSX__))
#define SO_HAS_PORTABLE 1
#else
#define SO_HAS_PORTABLE 0
#endif
#if SO_HAS_PORTABLE && defined(__x86_64__)
#define SO_HAS_AVX 1
#else
#define SO_HAS_AVX 0
#endif

/* The widest so_backend that this build and this processor can run. The narrower ones run too. */
uint32_t so_widest_backend(void);

#endif
