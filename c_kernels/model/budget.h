/* The one meter of a cycle's work, in instructions of a Cortex-M4F. Every processor and backend
 * charges the same prices, so the limit never changes the bits between them. */
#ifndef SO_BUDGET_H
#define SO_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

/* benchmarks/prices.py fits these, so that no count on the emulator is over its charge. A column is
 * the mean, or one partial. */
enum {
    PRICE_CYCLE = 42000,     /* all that an assessment does but once */
    PRICE_DRIFT = 1615,      /* of a flight, in single floats */
    PRICE_WIDE_DRIFT = 4085, /* more for one in two floats; and a launch, a kick or a burn */
    PRICE_FORCE = 720,       /* each force, each time that it is found */
    PRICE_SAMPLE = 1215,     /* each column, for a step of the layout */
    PRICE_COLUMN = 409,      /* each column, for a look at one phase */
    PRICE_NEWTON = 170,      /* a step toward the multipliers there */
    PRICE_KNOT = 25,         /* each knot or waypoint, in a pass over them all */
    PRICE_POINT = 1420,      /* a draw inside the region */
    PRICE_ARC = 554,         /* a drawn path's test of an arc, start along one, or change of leg */
    PRICE_STRIDE = 326       /* about a circular orbit, with a sphere. Any other is twice this */
};

/* A stage's share of the meter: all that is over the floor. */
typedef struct {
    int32_t *meter; /* the work that the cycle has left */
    int32_t floor;
    int32_t whole; /* what the meter started from */
} so_budget;

static inline void so_spend(so_budget budget, int32_t work) { *budget.meter -= work; }

static inline int32_t so_left(so_budget budget) { return *budget.meter - budget.floor; }

/* A share that leaves so much for what comes later. */
static inline so_budget so_keeping(so_budget budget, int32_t kept)
{
    budget.floor += kept;
    return budget;
}

#endif
