/* The fifth stage: draws paths, by either of two estimators of pc. docs/methods.md derives them. */
#ifndef SO_ESTIMATORS_H
#define SO_ESTIMATORS_H

#include "../model/config.h"
#include "scan.h"

/* The scatter of so many estimates gives the error. */
#define SO_REPLICATES 8u

/* If they are independent, they give a Student's t with 7 degrees of freedom. Widening the error by
 * this makes two of them the 95.4 % interval that a reader expects. */
#define SO_STUDENT_WIDENING 1.215f

typedef struct {
    float pc;
    float pc_std;
    bool is_bound;
    so_doubts doubts;
} so_probability;

/* Collects in each node's pc the score of the paths that have entered by then. */
typedef struct {
    so_node *node;
    uint32_t first;
    uint32_t count;
    float steps_per_time;
    float total; /* of every path, whenever it enters */
} so_tally;

/* The mean of `count` estimates, times `scale`. The `doubt` is the part of their sum that may be
 * too much. */
so_probability so_pooled(const float *estimate, uint32_t count, float widening, float doubt,
                         float scale);

/* The sum of a lane's first `count` scores, each over the divisor. The tally may be null. */
float so_collect(const so_problem *problem, const so_draws *draws, uint32_t lane, uint32_t count,
                 float divisor, so_tally *tally);

/* The most that a path can take beyond its allowance. */
int32_t so_most_overrun(const so_paths *paths);

/* A coast about a circular orbit with a sphere, for which the goal is 5 million instructions. */
static inline bool so_is_simple(const so_paths *paths)
{
    const so_problem *problem = &paths->problem;
    return is_plain(problem) && paths->legs == 1 && problem->sources == 6 &&
           !so_is_perturbed(problem->config);
}

/* More paths are drawn from the `usual` share for precision, and from the whole only for need. */
so_probability so_steered_pc(const so_paths *paths, const so_survey *survey, so_tally *tally,
                             so_draws *draws, so_budget budget, so_budget usual);

so_probability so_shell_pc(const so_paths *paths, const so_survey *survey, so_tally *tally,
                           so_draws *draws, so_budget budget);

#endif
