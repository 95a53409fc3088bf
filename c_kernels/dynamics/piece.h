/* Fits the mean and the partials over an arc. The last pieces that were asked for are kept,
 * since the next phase is nearly always in the same one. */
#ifndef SO_PIECE_H
#define SO_PIECE_H

#include "paths.h"

/* What the partials are taken by. */
typedef enum {
    SO_BY_NORMALS = 1, /* the standard normals behind the leg's root */
    SO_BY_KICKS,       /* those behind its kicked root */
    SO_BY_SOURCES
} so_basis;

/* A column holds the six constants of the linear motion, or on a bare arc the starting state. Then
 * come the defect's quadratic and cubic terms. */
enum {
    SO_QUADRATIC = 6,
    SO_CUBIC = 9,
    SO_COLUMN = 12
};

/* Fits the columns of the arc that takes `length` of phase from one waypoint to another, and sets
 * where it starts. The root may be null. With `never_bare`, the defect is that of linear motion.
 * Returns the arc's time. */
float so_fit_piece(const so_problem *problem, const so_waypoint *const ends[2], float length,
                   const float *root, bool never_bare, so_piece *piece);

/* The mean's state and each partial's, `phase` into a piece. Returns the time that far. */
float so_states_in(const so_problem *problem, const so_piece *piece, float phase,
                   float states[][6]);

void so_forget_pieces(const so_paths *paths);

const so_piece *so_load_piece(const so_paths *paths, float phase, so_basis basis);

/* A snapshot has no stride, so its pieces are told from those of the paths that it was taken of. */
static inline uint32_t tag_of(const so_paths *paths, so_basis basis)
{
    return 4u * paths->stride + (uint32_t)basis;
}

static inline bool holds_phase(const so_piece *piece, float phase)
{
    return !(phase < piece->phase[0] || phase >= piece->phase[1]);
}

static inline const so_piece *piece_at(const so_paths *paths, float phase, so_basis basis)
{
    const so_piece *kept = &paths->piece[basis != SO_BY_NORMALS];
    return kept->tag == tag_of(paths, basis) && holds_phase(kept, phase)
               ? kept
               : so_load_piece(paths, phase, basis);
}

#endif
