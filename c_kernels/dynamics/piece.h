/* Fits the mean and the partials over an arc. The workspace keeps the last pieces that were asked
 * for, since the next phase is nearly always in the same one. */
#ifndef SO_PIECE_H
#define SO_PIECE_H

#include "work.h"

/* What the partials are taken by. */
typedef enum {
    SO_BY_NORMALS = 1, /* the standard normals behind the leg's root */
    SO_BY_KICKS,       /* those behind its kicked root */
    SO_BY_CAUSES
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
float so_fit_piece(const so_model *model, const so_waypoint *const ends[2], float length,
                   const float *root, bool never_bare, so_piece *piece);

/* The mean's state and each partial's, `phase` into a piece. Returns the time that far. */
float so_states_in(const so_model *model, const so_piece *piece, float phase, float states[][6]);

void so_forget_pieces(const so_model *model);

const so_piece *so_load_piece(const so_model *model, float phase, so_basis basis);

/* A snapshot has no stride, so its pieces are told from those of the model that it was taken of. */
static inline uint32_t tag_of(const so_model *model, so_basis basis)
{
    return 4u * model->stride + (uint32_t)basis;
}

static inline bool holds_phase(const so_piece *piece, float phase)
{
    return !(phase < piece->phase[0] || phase >= piece->phase[1]);
}

static inline const so_piece *piece_at(const so_model *model, float phase, so_basis basis)
{
    const so_piece *kept = &model->work->piece[basis != SO_BY_NORMALS];
    return kept->tag == tag_of(model, basis) && holds_phase(kept, phase)
               ? kept
               : so_load_piece(model, phase, basis);
}

#endif
