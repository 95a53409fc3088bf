/* The bodies of so_steer and so_shoot, which draw paths and score them. */
#include "inside.h"
#include "march.h"

typedef struct {
    words bits[SO_SOBOL_DIMENSIONS];
    scramble by[SO_SOBOL_DIMENSIONS];
} sobol_points;

SO_INLINE void look_up_points(const uint32_t *point, sobol_points *points)
{
    for (uint32_t dimension = 0; dimension < SO_SOBOL_DIMENSIONS; dimension++) {
        uint32_t bits[SO_LANES];
        for (int lane = 0; lane < SO_LANES; lane++) {
            bits[lane] = sobol_bits(point[lane], dimension);
        }
        points->bits[dimension] = load_words(bits);
    }
}

/* The first of the SO_DRAWS points that share a phase. */
SO_INLINE void find_net_points(words point, uint32_t count, sobol_points *points)
{
    const words none = {0};
    words bits[SO_SOBOL_DIMENSIONS] = {none, none, none, none, none, none};
    for (uint32_t column = 2; column < SO_NET_COLUMNS && 1u << column < count; column++) {
        const words picked = none - ((point >> column) & 1u);
        SO_UNROLL
        for (uint32_t dimension = 0; dimension < SO_SOBOL_DIMENSIONS; dimension++) {
            bits[dimension] ^= picked & so_table.net[dimension][column];
        }
    }
    memcpy(points->bits, bits, sizeof bits);
}

SO_INLINE reals uniform_of(const sobol_points *points, uint32_t draw, uint32_t dimension)
{
    const uint32_t *column = so_table.net[dimension];
    return scrambled(points->bits[dimension] ^ ((draw & 1u) * column[0] ^ (draw >> 1) * column[1]),
                     points->by[dimension]);
}

/* A path inside the region. */
typedef struct {
    hill_state state;
    reals weight;
    reals normals[SO_MOST_SOURCES]; /* first w, then those behind the sources */
} drawn_path;

/* Changes w to the normals behind the sources. With more than six sources, what w leaves open is
 * drawn freely. Going backward, and taking out what is there already, makes up for the rows' loss
 * of orthogonality. */
SO_INLINE void normals_behind(uint32_t sources, const journey *trip, gaussian *state, reals *w)
{
    reals normals[SO_MOST_SOURCES];
    SO_UNROLL
    for (uint32_t k = 0; k < SO_MOST_SOURCES; k++) {
        normals[k] = splat(0.0f);
    }
    for (uint32_t k = 0; k < sources && sources > 6; k++) {
        normals[k] = free_normal(trip, SOURCE_STREAMS + k, true);
    }
    for (int i = 5; i >= 0; i--) {
        const reals inverse = 1.0f / state->root[i][i];
        const reals share =
            (w[i] - dot_across(sources, state->path.partial, i, normals) * inverse) * inverse;
        add_across(sources, state->path.partial, i, share, normals);
    }
    SO_UNROLL
    for (uint32_t k = 0; k < SO_MOST_SOURCES; k++) {
        w[k] = normals[k];
    }
}

SO_OUTLINE void draw_path(const so_problem *problem, const gaussian *state, const tilted *near,
                          const sobol_points *points, uint32_t draw, drawn_path *path)
{
    reals *w = path->normals;
    reals uniform[3];
    aim at;
    SO_UNROLL
    for (uint32_t i = 0; i < 3; i++) {
        uniform[i] = uniform_of(points, draw, i);
        w[i] = near->normals[i];
        w[3 + i] = normal_from_uniform(uniform_of(points, draw, 3u + i));
    }
    velocity_given(state, w, path->state.velocity);
    take_aim(problem->region, near, path->state.velocity, &at);
    path->weight = draw_inside(&at, uniform, true, path->state.position);
    normals_at(state, 0, path->state.position, w);
    velocity_given(state, w, path->state.velocity);
}

/* Draws paths that are inside the region at the trip's phase. Returns the time of that. */
SO_OUTLINE reals draw_paths(const so_paths *paths, const reals multiplier[3],
                            const sobol_points *points, journey *trip, drawn_path drawn[SO_DRAWS],
                            reals *work)
{
    gaussian state;
    tilted near;
    gaussian_at(paths, trip->phase, true, &state);
    const reals twin = state.path.twin;
    tilt(&state, paths->problem.region, multiplier, &near);
    /* It may well be the only look at its piece, whose fit is as much again. */
    *work = (paths->problem.noisy ? 4.0f : 2.0f) *
                look_work(&paths->problem,
                          (so_is_bent(&paths->problem) ? 0.5f : 0.25f) * state.spans, splat(0.0f)) +
            (float)(SO_DRAWS * so_draw_work(paths));
    for (uint32_t draw = 0; draw < SO_DRAWS; draw++) {
        draw_path(&paths->problem, &state, &near, points, draw, &drawn[draw]);
    }
    /* The state is that of the true noise. Only the rest of the path comes from kicks. */
    if (paths->problem.noisy) {
        leg_gaussian_at(paths, trip->phase, SO_BY_KICKS, true, &state);
    }
    /* Being at an end is an event in time. Elsewhere the draw was by phase. */
    const truths between =
        both(positive(trip->phase), below(trip->phase, splat(paths->problem.span)));
    for (uint32_t draw = 0; draw < SO_DRAWS; draw++, trip->point += 1u) {
        drawn_path *path = &drawn[draw];
        if (paths->problem.noisy) {
            normals_at(&state, 0, path->state.position, path->normals);
            normals_at(&state, 3, path->state.velocity, path->normals);
        }
        if (paths->problem.sources == 6) {
            normals_behind(6, trip, &state, path->normals);
        } else {
            normals_behind(paths->problem.sources, trip, &state, path->normals);
        }
        if (so_is_bent(&paths->problem)) {
            path->normals[SO_BEND_SOURCE] =
                bend_on_tangent(paths, state.path.tangent, path->normals[SO_WIDE_SOURCE]);
            path->weight *= 1.0f + twin;
        }
        /* Rounding must not put the path on the surface, where its stay could be nothing. */
        const truths grazing =
            below(splat(1.0f - 1e-6f), gauge2_of(paths->problem.region, path->state.position));
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            path->state.position[i] *=
                pick(grazing, splat(1.0f - 1e-6f), splat(1.0f)) / paths->problem.shrink[i];
            path->state.velocity[i] /= paths->problem.shrink[i];
        }
        path->weight *= pick(between, state.path.at.radius, splat(1.0f));
    }
    return state.path.at.time;
}

SO_INLINE void set_scrambles(uint32_t key, sobol_points *points)
{
    for (uint32_t dimension = 0; dimension < SO_SOBOL_DIMENSIONS; dimension++) {
        points->by[dimension] = scramble_of(key, dimension);
    }
}

SO_OUTLINE void travel(const so_paths *paths, journey *trip, traveller *path)
{
    const reals zero = splat(0.0f);
    const truths drawn_inside = trip->through != NULL ? all_lanes() : no_lanes();
    const traveller start = {zero,
                             splat(FLT_MAX),
                             zero,
                             {unless(drawn_inside, positive(trip->phase)),
                              unless(drawn_inside, below(trip->phase, splat(paths->problem.span)))},
                             no_lanes()};
    *path = start;
    march(paths, trip, path);
}

/* A march that is cut short counts too little of the stay, which can only raise pc. */
void KERNEL(so_steer)(const so_paths *paths, so_draws work[1])
{
    sobol_points points;
    set_scrambles(work->key, &points);
    for (uint32_t lane = 0; lane < work->lanes; lane += SO_LANES) {
        const reals multiplier[3] = {load(&work->multiplier[0][lane]),
                                     load(&work->multiplier[1][lane]),
                                     load(&work->multiplier[2][lane])};
        drawn_path drawn[SO_DRAWS];
        journey trip;
        reals spent, doubt = splat(0.0f);
        trip.phase = load(&work->where[lane]);
        trip.point = load_words(&work->point[lane]);
        trip.block = work;
        trip.enough = FLT_MAX;
        find_net_points(trip.point, work->points, &points);
        const reals time = draw_paths(paths, multiplier, &points, &trip, drawn, &spent);
        for (uint32_t draw = 0; draw < SO_DRAWS; draw++) {
            traveller path;
            trip.point = load_words(&work->point[lane]) + draw;
            trip.through = &drawn[draw].state;
            memcpy(trip.normals, drawn[draw].normals, sizeof trip.normals);
            travel(paths, &trip, &path);
            const reals ends =
                only(path.at_end[0], splat(SO_END_STAY)) + only(path.at_end[1], splat(SO_END_STAY));
            const reals score = drawn[draw].weight / (path.stay + ends);
            store(&work->score[draw][lane], score);
            store(&work->entry[draw][lane],
                  pick(path.at_end[0], splat(0.0f), least(path.entry, time)));
            doubt += only(path.unfinished, score);
            spent += path.work;
        }
        store(&work->doubt[lane], doubt);
        store(&work->work[lane], spent);
    }
}

void KERNEL(so_shoot)(const so_paths *paths, so_draws work[1])
{
    sobol_points points;
    set_scrambles(work->key, &points);
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        journey trip = {.point = load_words(&work->point[lane]), .block = work};
        traveller path;
        reals *w = trip.normals;
        look_up_points(&work->point[lane], &points);
        for (uint32_t i = 0; i < 6; i++) {
            w[i] = normal_from_uniform(uniform_of(&points, 0, i));
        }
        const reals scale = load(&work->where[lane]) / sqrt_of(dot6(w, w) + 1e-30f);
        for (uint32_t k = 0; k < paths->problem.sources; k++) {
            w[k] = k < 6 ? scale * w[k] : free_normal(&trip, SOURCE_STREAMS + k, true);
        }
        if (so_is_bent(&paths->problem)) {
            const reals value = w[SO_WIDE_SOURCE];
            w[SO_BEND_SOURCE] =
                bend_on_tangent(paths, value - paths->course.tilt[SO_WIDE_SOURCE], value);
        }
        travel(paths, &trip, &path);
        /* A path that could not be followed to the end counts as a hit. */
        const reals doubt = only(unless(path.unfinished, positive(path.stay)), splat(1.0f));
        store(&work->score[0][lane], pick(positive(path.stay), splat(1.0f), path.stay + doubt));
        store(&work->entry[0][lane], at_most(path.entry, paths->problem.duration.high));
        store(&work->doubt[lane], doubt);
        store(&work->work[lane], path.work + (float)so_draw_work(paths));
    }
}
