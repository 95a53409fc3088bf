#include "sides.h"

#include "../monitor/assessment.h"
#include "../probability/instant.h"
#include "../probability/single.h"

#define SIGNS 3u

/* Two independent estimates both lie this far out, on opposite sides, once in 1e11. */
#define SIGN_SIGMAS 4.5f

/* The other decides within this and a timestep of us, or else after our burn. */
#define MOST_SKEW_S 60.0f

/* The drift is the difference of the semi-major axes, in radii. To stop it costs as much as it is,
 * and to hasten it until the neighbour passes above or below costs what it lacks of 1. */
#define FAST_DRIFT 0.5f

/* A sigma of the drift beyond that makes every burn large, and too dear to outweigh as a matter of
 * course. So each radius of it raises the threshold by BLURRED_DRIFT. A monitor that sees a drift
 * under SIGN_SIGMAS then has no rival but one SHARPER times sharper, whose burn is so much less. */
#define SHARPER 3.0f
#define BLURRED_DRIFT (SHARPER * 2.0f * SIGN_SIGMAS)

/* Short of a fast drift, the signs of these components of the position are asked in turn. The first
 * is along-track, tilted so that a neighbour abeam has a sign too, and one straight above has that
 * of where it is bound. */
static const float sign_axis[SIGNS][3] = {
    {-0.125f, 1.0f, 0.125f}, {0.5f, 0.0f, 1.0f}, {1.0f, 0.0f, -0.5f}};

/* Own burns on side +1. By Hill's equations one along x and one along y both raise the spacecraft
 * and leave it behind, so the ways tend to add. The diagonals open two gaps at once. They come
 * first so that, where only they work, they need not work beside a single axis. */
#define DIAGONAL 0.70710678f
static const float way_axis[SO_WAYS][3] = {{0.0f, DIAGONAL, DIAGONAL},
                                           {DIAGONAL, DIAGONAL, 0.0f},
                                           {0.0f, 1.0f, 0.0f},
                                           {1.0f, 0.0f, 0.0f},
                                           {0.0f, 0.0f, 1.0f}};

static float skew_s(const so_config *config, const so_avoidance *request)
{
    return wide_from((uint64_t)config->timestep_us).high * 1e-6f +
           at_most(request->lead_s, MOST_SKEW_S);
}

/* The values that a linear function of the state may truly have. */
typedef struct {
    float low;
    float high;
    float sigma;
} range;

/* The two spacecraft have different Hill axes, so their states are opposite only to first order. */
static void widen(const so_problem *problem, const gaussian *state, const float row[6],
                  range *values)
{
    const float *mean = state->path.mean;
    float variance = 0.0f;
    for (int j = 0; j < 6; j++) {
        float sum = 0.0f;
        for (int i = j; i < 6; i++) {
            sum += row[i] * state->root[i][j];
        }
        variance += square(sum);
    }
    const float second_order = dot6(mean, mean) * state->path.at.inverse_radius / problem->axis;
    values->sigma = sqrt_of(variance);
    const float doubt = SIGN_SIGMAS * values->sigma + sqrt_of(dot6(row, row)) * second_order;
    values->low = least(values->low, dot6(row, mean) - doubt);
    values->high = greatest(values->high, dot6(row, mean) + doubt);
}

/* The own semi-major axis less the neighbour's, by the vis-viva equation to first order. The row
 * need not be exact, but it must not jump where a problem's orbit turns into a circle. */
static void drift_row(const so_problem *problem, const place *at, float row[6])
{
    const float e = at_least(problem->orbit.eccentricity - SO_NEARLY_CIRCULAR_WITH_J2, 0.0f);
    const float inverse_radius = 1.0f / (1.0f - e * at->cosine);
    const float radial = e * at->sine * inverse_radius;
    const float along = sqrt_of(1.0f - e * e) * inverse_radius;
    row[0] = -2.0f * (square(along) + inverse_radius) * inverse_radius;
    row[1] = 2.0f * radial * along * inverse_radius;
    row[3] = -2.0f * radial;
    row[4] = -2.0f * along;
}

/* Over the skew, since the later of the two decides within that of the earlier. */
SO_OWN_FRAME void find_ranges(so_paths *paths, float skew, range *drift, range position[SIGNS])
{
    so_unstretch(&paths->problem);
    for (int end = 0; end < 2; end++) {
        gaussian state;
        float row[6] = {0.0f};
        so_gaussian_at(paths, end == 0 ? 0.0f : so_phase_after(&paths->problem.orbit, skew),
                       &state);
        for (uint32_t k = 0; k < SIGNS; k++) {
            memcpy(row, sign_axis[k], sizeof sign_axis[k]);
            widen(&paths->problem, &state, row, &position[k]);
        }
        row[2] = 0.0f;
        drift_row(&paths->problem, &state.path.at, row);
        widen(&paths->problem, &state, row, drift);
    }
}

static float side_beyond(const range *values, float threshold)
{
    return values->low > threshold ? 1.0f : values->high < -threshold ? -1.0f : 0.0f;
}

static float fast_drift(float sigma)
{
    return FAST_DRIFT + BLURRED_DRIFT * at_least(sigma - FAST_DRIFT, 0.0f);
}

/* Returns false if no sign is clear, and the side is a guess. */
static bool side_of(so_paths *paths, float skew, float *side, uint32_t *rounds)
{
    const range none = {FLT_MAX, -FLT_MAX, 0.0f};
    range drift = none, position[SIGNS] = {none, none, none};
    find_ranges(paths, skew, &drift, position);
    *side = side_beyond(&drift, fast_drift(drift.sigma));
    for (uint32_t k = 0; k < SIGNS && *side == 0.0f; k++) {
        *side = side_beyond(&position[k], 0.0f);
        /* A fast drift is the rival of the first sign, if the other may see one against it. */
        const float against = *side > 0.0f ? -drift.low : drift.high;
        const bool rival = k > 0 || against > fast_drift(drift.sigma / SHARPER);
        *rounds = k + (rival ? 1u : 0u);
    }
    if (*side == 0.0f) {
        *side = position[0].low + position[0].high < 0.0f ? -1.0f : 1.0f;
        *rounds = 0;
        return false;
    }
    return true;
}

SO_APART void so_take_sides(const so_monitor *monitor, so_workspace *work, so_search *search)
{
    so_private_sides *sides = &search->sides;
    so_memory *memory = so_memory_of(work);
    const float skew = skew_s(&monitor->config, &search->request);
    for (uint32_t i = 0; i < monitor->config.neighbours; i++) {
        if ((sides->peers >> i & 1u) == 0) {
            continue;
        }
        const so_budget budget = so_open_budget(so_work_limit(&monitor->config), &memory->meter);
        so_question asked = so_usual_question(monitor, i);
        so_problem problem;
        so_paths paths;
        asked.horizon_s = wide_of(skew);
        so_pose(&asked, budget, &problem);
        const so_course mean = so_mean_course(&problem);
        so_lay_out(&problem, &mean, false, &memory->paths, budget, &paths);
        float side = 1.0f;
        uint32_t rounds = 0;
        const bool clear = paths.failure == 0 &&
                           side_of(&paths, skew * problem.mean_motion_rad_s.high, &side, &rounds);
        sides->side = sides->side == 0.0f ? side : sides->side;
        /* Between two peers no side suits both. The second is outweighed, but nothing is proven:
         * it may be between two as well, and in an endless row all would do the same. */
        const bool opposed = side != sides->side;
        rounds += opposed ? 1u : 0u;
        sides->unproven |= opposed || !clear ? 1u : 0u;
        sides->rivals |= rounds > 0 ? 1u << i : 0u;
        sides->rounds = rounds > sides->rounds ? rounds : sides->rounds;
    }
    sides->side *= sides->rounds % 2u == 0 ? 1.0f : -1.0f;
}

so_private_candidate so_along_a_way(const so_private_sides *sides, uint32_t way, float size_m_s)
{
    so_private_candidate next = {.size_m_s = size_m_s, .way = way};
    for (int i = 0; i < 3; i++) {
        next.direction[i] = sides->side * way_axis[way][i];
    }
    return next;
}

/* Adds the mirror of a burn of the other's to ours. Each component is normal, and spans from
 * nothing to twice the one given at the odds of the target, so that no size between can hide a
 * later pass. A burn at another time is like one that is turned, by up to twice the orbit's angle.
 */
static void add_others(const so_config *config, const so_search *search,
                       const so_private_candidate *others, so_burn *burn)
{
    const so_avoidance *request = &search->request;
    const so_burn mirror = so_burn_of(search, others);
    const float sigmas2 = at_least(-2.0f * log_of(request->target_pc), 1.0f);
    const float turned = 2.0f * so_mean_motion(config) * skew_s(config, request) * others->size_m_s;
    for (int i = 0; i < 3; i++) {
        const float doubt2 = (square(mirror.dv_m_s[i]) + square(turned)) / sigmas2;
        burn->dv_m_s[i] += mirror.dv_m_s[i];
        burn->sigma_m_s[i] =
            sqrt_of(square(burn->sigma_m_s[i]) + square(mirror.sigma_m_s[i]) + doubt2);
    }
}

/* The burn of the next case, and a bit for each neighbour that it is tried on. */
SO_OWN_FRAME uint32_t next_case(const so_config *config, const so_search *search,
                                const so_private_candidate *tried, so_burn *burn)
{
    const so_private_sides *sides = &search->sides;
    /* A rival's burn is sized without our other neighbours, which are not in its way. */
    const uint32_t counted = sides->rounds > 0 ? sides->rivals : SO_EVERY_NEIGHBOUR;
    *burn = so_burn_of(search, tried);
    if (search->cases == 0) {
        return counted;
    }
    const uint32_t way = search->cases - 1u;
    const bool rival = way > tried->way;
    const so_private_candidate others =
        rival ? so_along_a_way(sides, way - tried->way - 1u, -sides->rival_m_s)
              : so_along_a_way(sides, way, tried->size_m_s);
    add_others(config, search, &others, burn);
    return counted & (rival ? sides->rivals : sides->peers);
}

bool so_try_next_case(const so_monitor *monitor, so_workspace *work, so_search *search,
                      const so_private_candidate *tried, bool rough, float enough)
{
    const so_private_sides *sides = &search->sides;
    so_burn burn;
    const uint32_t counted = next_case(&monitor->config, search, tried, &burn);
    const so_trial verdict = so_try_burn(monitor, work, &burn, counted, rough, enough);
    if (search->cases++ == 0) {
        search->verdict = verdict;
    }
    search->verdict.bound = greatest(verdict.bound, search->verdict.bound);
    const uint32_t cases =
        sides->peers == 0 ? 1u : 2u + tried->way + (sides->rival_m_s > 0.0f ? SO_WAYS : 0u);
    if (search->cases == cases || verdict.bound > enough) {
        search->cases = 0;
    }
    return search->cases == 0;
}
