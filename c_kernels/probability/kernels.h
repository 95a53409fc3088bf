/* The work that is done a block of lanes at a time, on whichever backend the model names. */
#ifndef SO_KERNELS_H
#define SO_KERNELS_H

#include "../lanes/arithmetic.h"

#include "../dynamics/work.h"

#define SO_BLOCK 16

/* So many steered paths share a phase, and with it the root and the tilt. */
#define SO_DRAWS 4

/* Whatever its allowance, a path may take this much each way from where it was drawn. */
#define SO_HOME_WORK (3 * WORK_STRIDE)

/* For the paths of one phase, apart from their distribution, their positions and their marches. */
static inline int32_t so_draw_work(const so_model *model)
{
    return SO_DRAWS *
           (WORK_DRAW + (model->causes > 6 ? (int32_t)model->causes * WORK_DRAW_COLUMN : 0));
}

/* Whether the orbit is circular and the region a sphere. */
static inline bool is_plain(const so_model *model)
{
    return !model->orbit.eccentric && model->region == SO_REGION_SPHERE && model->longest == 1.0f;
}

/* Each kernel gives the work of each lane. */
static inline void spend_block(const so_model *model, const float work[SO_BLOCK], uint32_t lanes,
                               uint32_t stride)
{
    for (uint32_t lane = 0; lane < lanes; lane += stride) {
        spend(model, (int32_t)work[lane]);
    }
}

/* What the scan learns about each of a block of phases. Its members:
 *   closest         distances well above this are not worth finding exactly
 *   log_ipc         rough
 *   log_bound       Chernoff's, which is loose but blind to thin sigmas
 *   density         rough ipc / stay for each unit of phase, scaled
 *   end_mass        the risk of being inside here, were this an end of the horizon
 *   log_volume      of the uncertainty, widened to the size of the region
 *   mahalanobis     least distance to the region
 *   clearance       phase for which no credible path can reach the region
 *   multiplier      at the saddle point
 *   excess          what the model's errors could add to ipc, scaled
 *   frailty         what they may well add
 *   excess_density  the excess, as a density */
typedef so_private_probes so_probes;

/* A Fibonacci lattice rule for ipc. Each `parts` lanes in a row share one integral among them. */
typedef struct {
    float phase[SO_BLOCK];
    float radius; /* of the region, in units of its own */
    uint32_t region;
    uint32_t points;
    uint32_t generator; /* the Fibonacci number before `points` */
    uint32_t parts;
    float ipc[SO_BLOCK];      /* scaled */
    float aim_work[SO_BLOCK]; /* of the integral that the lane has a part in */
    float work[SO_BLOCK];
} so_lattice;

/* A block of paths: where to draw each, then what it scored and when it first entered. A steered
 * lane draws SO_DRAWS points in a row, and a lane of shell sampling draws one. Its other members:
 *   key        of the scramble
 *   points     every point is under this
 *   lanes      that count. The rest repeat the last of those
 *   risky      the first and the last risky phase of any arc
 *   allowance  the work after which a path is left unfinished
 *   doubt      what the unfinished paths scored */
typedef so_private_paths so_paths;
typedef char
    paths_hold_a_block[sizeof((so_paths *)0)->score == sizeof(float[SO_DRAWS][SO_BLOCK]) ? 1 : -1];

/* X(name, type of its work) for each kernel.
 *   so_probe      fills in the probes from their phases
 *   so_integrate  fills in the lattice's ipc
 *   so_steer      draws a path that is inside at each phase: it scores its weight over its stay
 *   so_shoot      draws a path at each Mahalanobis radius: it scores 1 if it collides */
#define SO_KERNELS(X)                                                                              \
    X(so_probe, so_probes) X(so_integrate, so_lattice) X(so_steer, so_paths) X(so_shoot, so_paths)

#define SO_DECLARE_KERNEL(name, work_type)                                                         \
    void name(const so_model *model, work_type work[1]);                                           \
    void name##_scalar(const so_model *model, work_type work[1]);                                  \
    void name##_portable(const so_model *model, work_type work[1]);                                \
    void name##_avx2(const so_model *model, work_type work[1]);                                    \
    void name##_avx512(const so_model *model, work_type work[1]);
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
