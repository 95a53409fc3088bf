#include "covariance.h"

#include "../lanes/lanes.h"

/* Both are in units of correlation. */
#define ROUNDING 2e-6f
#define MENDABLE 1e-4f

/* Scales to a unit diagonal, so that metres and metres per second are judged alike. */
static so_status correlate(const float covariance[6][6], float sigma[6], float correlation[6][6],
                           float *fault)
{
    for (int i = 0; i < 6; i++) {
        if (covariance[i][i] < 0.0f) {
            return SO_ERROR_INDEFINITE;
        }
        sigma[i] = sqrt_of(covariance[i][i]);
        for (int k = 0; k <= i; k++) {
            const float scale = sigma[i] * sigma[k];
            const float larger = greatest(magnitude(covariance[i][k]), magnitude(covariance[k][i]));
            if (0.5f * larger > scale) {
                return SO_ERROR_INDEFINITE;
            }
            const float lower = larger > 0.0f ? covariance[i][k] / scale : 0.0f;
            const float upper = larger > 0.0f ? covariance[k][i] / scale : 0.0f;
            *fault = greatest(*fault, magnitude(lower - upper));
            correlation[i][k] = correlation[k][i] = 0.5f * (lower + upper);
        }
    }
    return *fault > MENDABLE ? SO_ERROR_ASYMMETRIC : SO_OK;
}

/* Takes the largest variance left out of `left`, as one column of a pivoted Cholesky factor. One
 * that is lost in the rounding may be as large as that, and must not pass for exact. */
static void take_column(float left[6][6], bool taken[6], float column[6])
{
    int pivot = 0;
    for (int i = 1; i < 6; i++) {
        pivot = taken[pivot] || (!taken[i] && left[i][i] > left[pivot][pivot]) ? i : pivot;
    }
    taken[pivot] = true;
    const bool exhausted = left[pivot][pivot] <= FLT_EPSILON;
    const float sigma = exhausted ? 1.0f : sqrt_of(left[pivot][pivot]);
    for (int i = 0; i < 6; i++) {
        /* No entry of a semi-definite matrix exceeds its largest variance. */
        column[i] = exhausted ? 0.0f : clamped(left[i][pivot] / sigma, -sigma, sigma);
    }
    for (int i = 0; i < 6; i++) {
        for (int k = 0; k < 6; k++) {
            left[i][k] -= column[i] * column[k];
        }
    }
    column[pivot] = exhausted ? sqrt_of(FLT_EPSILON) : column[pivot];
}

so_status so_covariance_root(const float covariance[6][6], float root[6][6], uint32_t *mended)
{
    float sigma[6];
    float left[6][6];
    bool taken[6] = {false};
    float fault = 0.0f;
    const so_status status = correlate(covariance, sigma, left, &fault);
    if (status != SO_OK) {
        return status;
    }
    for (int k = 0; k < 6; k++) {
        float column[6];
        take_column(left, taken, column);
        for (int i = 0; i < 6; i++) {
            root[i][k] = sigma[i] * column[i];
        }
    }
    for (int i = 0; i < 6; i++) {
        for (int k = 0; k < 6; k++) {
            fault = greatest(fault, magnitude(left[i][k]));
        }
    }
    *mended = fault > ROUNDING;
    return fault > MENDABLE ? SO_ERROR_INDEFINITE : SO_OK;
}
