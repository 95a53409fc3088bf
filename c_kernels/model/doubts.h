/* A stage says why its result is in doubt, and the verdict alone turns that into a level. */
#ifndef SO_DOUBTS_H
#define SO_DOUBTS_H

#include "../include/standoff.h"
#include "budget.h"

/* A set of so_cause, with a bit for each. */
typedef uint32_t so_doubts;

#define SO_DOUBT(name) ((so_doubts)1 << SO_CAUSE_##name)
#define SO_DOUBT_IF(when, name) ((when) ? (so_doubts)1 << SO_CAUSE_##name : 0u)

/* With any of these, the core's own errors could hide a risk. */
#define SO_UNRESOLVED                                                                              \
    (SO_DOUBT(OUT_OF_RANGE) | SO_DOUBT(BREAKDOWN) | SO_DOUBT(UNFINISHED) | SO_DOUBT(TOO_FAST) |    \
     SO_DOUBT(TOO_MANY_PASSES) | SO_DOUBT(MODEL_ERROR) | SO_DOUBT(LINEAR_DYNAMICS))

/* Why a flight did not arrive. */
static inline so_doubts so_failure(so_budget budget)
{
    return so_left(budget) < 0 ? SO_DOUBT(UNFINISHED) : SO_DOUBT(BREAKDOWN);
}

#endif
