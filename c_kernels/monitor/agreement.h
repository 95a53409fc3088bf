/* Checks that successive estimates obey the dynamics. */
#ifndef SO_AGREEMENT_H
#define SO_AGREEMENT_H

#include "assessment.h"

/* The track's good estimate has just taken the place of `earlier`. If its plan is lost, it is not
 * judged. */
void so_check_agreement(so_monitor *monitor, uint32_t neighbour, const so_private_estimate *earlier,
                        bool has_plan, so_budget budget);

static inline bool so_is_contradicted(const so_private_agreement *agreement)
{
    return agreement->doubt_s > 0.0f || agreement->doubt_estimates > 0;
}

#endif
