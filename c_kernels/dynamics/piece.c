#include "piece.h"

#include "../numerics/roots.h"
#include "partials.h"

SO_SPECIALISED float fit_columns(const so_orbit *orbit, uint32_t sources,
                                 const so_waypoint *const ends[2], float length, bool never_bare,
                                 so_piece *piece)
{
    const turn by = turn_of(length);
    const float turned[2] = {by.sine, by.versine};
    arc over = arc_by(orbit, ends[0], length, turned);
    over.bare = over.bare && !never_bare;
    piece->bare = over.bare;
    for (uint32_t k = 0; k <= sources; k++) {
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

float so_fit_piece(const so_problem *problem, const so_waypoint *const ends[2], float length,
                   const float *root, bool never_bare, so_piece *piece)
{
    const so_orbit orbit = problem->orbit;
    const float time = orbit.eccentric
                           ? fit_columns(&orbit, problem->sources, ends, length, never_bare, piece)
                           : fit_columns(&so_circle, problem->sources, ends, length, true, piece);
    piece->tag = 0;
    piece->sine = ends[0]->sine;
    piece->cosine = ends[0]->cosine;
    if (root != NULL) {
        by_normals(root, piece->column[1], SO_COLUMN, SO_COLUMN);
    }
    return time;
}

SO_SPECIALISED float find_states(const so_orbit *orbit, uint32_t sources, const so_piece *piece,
                                 float phase, float states[][6])
{
    const place at = place_after(orbit, piece->sine, piece->cosine, phase);
    for (uint32_t k = 0; k <= sources; k++) {
        const hill_state state = column_at(orbit, piece, k, &at);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            states[k][i] = state.position[i];
            states[k][3 + i] = state.velocity[i];
        }
    }
    return at.time;
}

float so_states_in(const so_problem *problem, const so_piece *piece, float phase, float states[][6])
{
    const so_orbit orbit = problem->orbit;
    return orbit.eccentric ? find_states(&orbit, problem->sources, piece, phase, states)
                           : find_states(&so_circle, problem->sources, piece, phase, states);
}

void so_forget_pieces(const so_paths *paths) { paths->piece[0].tag = paths->piece[1].tag = 0; }

const so_piece *so_load_piece(const so_paths *paths, float phase, so_basis basis)
{
    so_piece *piece = &paths->piece[basis != SO_BY_NORMALS];
    const uint32_t index = arc_holding(paths, phase);
    const so_waypoint *const ends[2] = {waypoint_of(paths, index), waypoint_of(paths, index + 1u)};
    uint32_t j = 0;
    while (j + 1u < paths->legs && paths->leg[j + 1u].phase <= phase) {
        j++;
    }
    const so_leg *leg = &paths->leg[j];
    const float *root = basis == SO_BY_KICKS ? leg->kicked_root : leg->root;
    (void)so_fit_piece(&paths->problem, ends, ends[0]->length, basis == SO_BY_SOURCES ? NULL : root,
                       false, piece);
    piece->tag = tag_of(paths, basis);
    piece->leg_phase = j > 0 ? leg->phase : 0.0f;
    piece->leg_end = j + 1u < paths->legs ? leg[1].phase : FLT_MAX;
    piece->arc_phase[0] = ends[0]->phase;
    piece->arc_phase[1] = ends[1]->phase;
    piece->phase[0] =
        greatest(index > 0 ? ends[0]->phase : -FLT_MAX, j > 0 ? leg->phase : -FLT_MAX);
    piece->phase[1] =
        least(index + 2u < paths->waypoints ? ends[1]->phase : FLT_MAX, piece->leg_end);
    piece->time = ends[0]->time;
    piece->forcing = ends[0]->forcing;
    memcpy(piece->error, ends[0]->error, sizeof piece->error);
    return piece;
}
