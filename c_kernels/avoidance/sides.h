/* The rule that keeps two spacecraft of one rank from undoing each other's burns.
 *
 * Each takes a side, +1 or -1, from a sign of the present relative state, so that the two take
 * opposite ones. Each burns as early as it may, along one of a few shared ways times its side, so
 * that like burns add. A burn must work alone, and beside any that the other may choose:
 *
 * - The other takes the least burn that works, and ours is open to it, so its size is near ours.
 * - Its way may differ. The one whose way is later in the list checks the two together.
 * - Any odd rule has a boundary, where both may take the same side. So a sign counts only if it is
 *   clear, and otherwise the next is asked. One who goes by a later sign must outweigh a rival who
 *   went by the one before. An earlier round of the search sizes that rival's burn. */
#ifndef SO_SIDES_H
#define SO_SIDES_H

#include "trial.h"

#define SO_WAYS 5u

/* A candidate alone, with each way on its own side, and with each on the rival's. */
#define SO_MOST_CASES (1u + 2u * SO_WAYS)

/* Sets the rivals, the rounds and the first round's side, for sides->peers. It is one trial. */
void so_take_sides(const so_monitor *monitor, so_workspace *work, so_search *search);

so_private_candidate so_along_a_way(const so_private_sides *sides, uint32_t way, float size_m_s);

/* Makes one trial of a candidate. Returns true once search->verdict is whole: its pc and flags are
 * those of the burn alone, and its bound is the worst in any company. */
bool so_try_next_case(const so_monitor *monitor, so_workspace *work, so_search *search,
                      const so_private_candidate *tried, bool rough, float enough);

#endif
