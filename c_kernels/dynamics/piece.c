#include "piece.h"

#include "../numerics/roots.h"
#include "partials.h"

SO_SPECIALISED float fit_columns(const so_orbit *orbit, uint32_t causes,
                                 const so_waypoint *const ends[2], float length, bool never_bare,
                                 so_piece *piece)
{
    const turn by = turn_of(length);
    const float turned[2] = {by.sine, by.versine};
    arc over = arc_by(orbit, ends[0], length, turned);
    over.bare = over.bare && !never_bare;
    piece->bare = over.bare;
    for (uint32_t k = 0; k <= causes; k++) {
        const float *first = column_of(ends[0], k);
        arc_path path;
        fit_path(orbit, &over, first, column_of(ends[1], k), &path);
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            piece->column[k][i] = over.bare ? first[i] : path.constants[i];
            piece->column[k][SO_QUADRATIC + i] =
                i < 3 ? path.off.quadratic[i] : path.off.cubic[i - 3];
        }
    }
    return over.end.time;
}

float so_fit_piece(const so_model *model, const so_waypoint *const ends[2], float length,
                   const float *root, bool never_bare, so_piece *piece)
{
    const so_orbit orbit = model->orbit;
    const float time = orbit.eccentric
                           ? fit_columns(&orbit, model->causes, ends, length, never_bare, piece)
                           : fit_columns(&so_circle, model->causes, ends, length, true, piece);
    piece->tag = 0;
    piece->sine = ends[0]->sine;
    piece->cosine = ends[0]->cosine;
    if (root != NULL) {
        by_normals(root, piece->column[1], SO_COLUMN, SO_COLUMN);
        spend(model, WORK_PIECE);
    }
    spend(model, for_columns(model, WORK_CIRCULAR_FIT, WORK_ECCENTRIC_FIT));
    return time;
}

SO_SPECIALISED float find_states(const so_orbit *orbit, uint32_t causes, const so_piece *piece,
                                 float phase, float states[][6])
{
    const place at = place_after(orbit, piece->sine, piece->cosine, phase);
    for (uint32_t k = 0; k <= causes; k++) {
        const hill_state state = column_at(orbit, piece, k, &at);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            states[k][i] = state.position[i];
            states[k][3 + i] = state.velocity[i];
        }
    }
    return at.time;
}

float so_states_in(const so_model *model, const so_piece *piece, float phase, float states[][6])
{
    const so_orbit orbit = model->orbit;
    spend(model, for_columns(model, WORK_CIRCULAR_FIT, WORK_ECCENTRIC_FIT));
    return orbit.eccentric ? find_states(&orbit, model->causes, piece, phase, states)
                           : find_states(&so_circle, model->causes, piece, phase, states);
}

void so_forget_pieces(const so_model *model)
{
    model->work->piece[0].tag = model->work->piece[1].tag = 0;
}

const so_piece *so_load_piece(const so_model *model, float phase, so_basis basis)
{
    so_piece *piece = &model->work->piece[basis != SO_BY_NORMALS];
    const uint32_t index = arc_holding(model, phase);
    const so_waypoint *const ends[2] = {waypoint_of(model, index), waypoint_of(model, index + 1u)};
    uint32_t j = 0;
    while (j + 1u < model->legs && model->leg[j + 1u].phase <= phase) {
        j++;
    }
    const so_leg *leg = &model->leg[j];
    const float *root = basis == SO_BY_KICKS ? leg->kicked_root : leg->root;
    (void)so_fit_piece(model, ends, ends[0]->length, basis == SO_BY_CAUSES ? NULL : root, false,
                       piece);
    piece->tag = tag_of(model, basis);
    piece->leg_phase = j > 0 ? leg->phase : 0.0f;
    piece->leg_end = j + 1u < model->legs ? leg[1].phase : FLT_MAX;
    piece->arc_phase[0] = ends[0]->phase;
    piece->arc_phase[1] = ends[1]->phase;
    piece->phase[0] =
        greatest(index > 0 ? ends[0]->phase : -FLT_MAX, j > 0 ? leg->phase : -FLT_MAX);
    piece->phase[1] =
        least(index + 2u < model->waypoints ? ends[1]->phase : FLT_MAX, piece->leg_end);
    piece->time = ends[0]->time;
    piece->forcing = ends[0]->forcing;
    memcpy(piece->error, ends[0]->error, sizeof piece->error);
    return piece;
}
