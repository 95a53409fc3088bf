/* What the two estimators of pc share. docs/methods.md derives them. */
#ifndef SO_ESTIMATORS_H
#define SO_ESTIMATORS_H

#include "kernels.h"
#include "scan.h"

/* The scatter of so many estimates gives the error. */
#define SO_REPLICATES 8u

/* If they are independent, they give a Student's t with 7 degrees of freedom. Widening the error by
 * this makes two of them the 95.4 % interval that a reader expects. */
#define SO_STUDENT_WIDENING 1.215f

typedef struct {
    float pc;
    float pc_std;
    bool out_of_work; /* whether more paths were wanted, or longer marches */
    bool drawn;       /* false if the work allowed none */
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

/* The sum of a lane's first `draws` scores, each over the divisor. The tally may be null. */
float so_collect(const so_model *model, const so_paths *paths, uint32_t lane, uint32_t draws,
                 float divisor, so_tally *tally);

/* The most that a path can take beyond its allowance. */
int32_t so_most_overrun(const so_model *model);

/* From the profile that the scan left in the workspace. */
so_probability so_steered_pc(const so_model *model, const so_survey *survey, so_workspace *work,
                             so_tally *tally);

so_probability so_shell_pc(const so_model *model, const so_survey *survey, so_tally *tally);

#endif
