/* A stage says why its result is in doubt, and the verdict alone turns that into a level. */
#ifndef SO_DOUBTS_H
#define SO_DOUBTS_H

#include "budget.h"

/* Gravest first. */
typedef enum {
    SO_CAUSE_NONE,
    SO_CAUSE_DAMAGED,
    SO_CAUSE_NO_ESTIMATE,
    SO_CAUSE_EXPIRED,
    SO_CAUSE_WRONG_SCALE,
    SO_CAUSE_OUT_OF_RANGE,
    SO_CAUSE_BREAKDOWN,
    SO_CAUSE_UNFINISHED,
    SO_CAUSE_TOO_FAST,
    SO_CAUSE_TOO_MANY_PASSES,
    SO_CAUSE_MODEL_ERROR,
    SO_CAUSE_LINEAR_DYNAMICS,
    SO_CAUSE_UNSTATED,
    SO_CAUSE_INVALID,
    SO_CAUSE_STALE,
    SO_CAUSE_DILUTED,
    SO_CAUSE_NONLINEAR,
    SO_CAUSE_OUT_OF_WORK,
    SO_CAUSE_IMPRECISE,
    SO_CAUSE_UNDECIDED,
    SO_CAUSE_MENDED
} so_cause;

/* A set of so_cause, with a bit for each. */
typedef uint32_t so_doubts;

#define SO_DOUBT(name) ((so_doubts)1 << SO_CAUSE_##name)
#define SO_DOUBT_IF(when, name) ((when) ? (so_doubts)1 << SO_CAUSE_##name : 0u)

/* With any of these, the core's own errors could hide a risk. */
#define SO_UNRESOLVED (SO_DOUBT(UNSTATED) - SO_DOUBT(OUT_OF_RANGE))

/* Why a flight did not arrive. */
static inline so_doubts so_failure(so_budget budget)
{
    return so_left(budget) < 0 ? SO_DOUBT(UNFINISHED) : SO_DOUBT(BREAKDOWN);
}

#endif
