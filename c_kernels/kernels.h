/* The work that is done a block of lanes at a time, on whichever backend the model names. */
#ifndef SO_KERNELS_H
#define SO_KERNELS_H

#include "model.h"

#define SO_BLOCK 16

/* What the scan learns about each of a block of phases. */
typedef struct {
    float phase[SO_BLOCK];
    float log_ipc[SO_BLOCK];     /* rough */
    float density[SO_BLOCK];     /* rough ipc / stay, scaled: where the risk is */
    float rate[SO_BLOCK];        /* rough 1 / stay */
    float log_volume[SO_BLOCK];  /* of the uncertainty, widened to the size of the sphere */
    float mahalanobis[SO_BLOCK]; /* least distance to the sphere */
    float clearance[SO_BLOCK];   /* radians for which no credible path can reach the sphere */
} so_probes;

/* Points first, first + 1, ... of one scramble. */
typedef struct {
    uint32_t key;
    uint32_t first;
} so_points;

/* X(name, parameters, arguments) for each kernel. */
#define SO_KERNELS(X)                                                                              \
    /* Fills in the probes from their phases. */                                                   \
    X(so_probe, (const so_model *model, so_probes *probes), (model, probes))                       \
    /* Scaled ipc at one phase, by quadrature. */                                                  \
    X(so_integrate_ipc, (const so_model *model, float phase, float *ipc), (model, phase, ipc))     \
    /* For a path that is inside at each phase: its scaled weight over its stay. */                \
    X(so_steer, (const so_model *model, so_points points, const float *phase, float *score),       \
      (model, points, phase, score))                                                               \
    /* 1 or 0 for whether a path at each Mahalanobis radius collides. */                           \
    X(so_shoot, (const so_model *model, so_points points, const float *radius, float *hit),        \
      (model, points, radius, hit))

#define SO_DECLARE_KERNEL(name, parameters, arguments)                                             \
    void name parameters;                                                                          \
    void name##_scalar parameters;                                                                 \
    void name##_portable parameters;                                                               \
    void name##_avx2 parameters;                                                                   \
    void name##_avx512 parameters;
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
