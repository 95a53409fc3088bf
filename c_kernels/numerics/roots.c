#include "roots.h"

#include "../lanes/lanes.h"

void so_absorb(float *root, int size, const float *column, float (*rotation)[2])
{
    float left[6] = {0.0f};
    memcpy(left, column, (size_t)size * sizeof(float));
    for (int k = 0; k < size; k++) {
        float cosine = 1.0f;
        float sine = 0.0f;
        if (left[k] != 0.0f) {
            const float length = sqrt_of(square(root[SO_PACKED(k, k)]) + square(left[k]));
            cosine = root[SO_PACKED(k, k)] / length;
            sine = left[k] / length;
            for (int i = k; i < size; i++) {
                const float kept = root[SO_PACKED(i, k)];
                root[SO_PACKED(i, k)] = cosine * kept + sine * left[i];
                left[i] = cosine * left[i] - sine * kept;
            }
        }
        if (rotation != NULL) {
            rotation[k][0] = cosine;
            rotation[k][1] = sine;
        }
    }
}

void so_whiten(const float root[6], const float x[3], float whitened[3])
{
    whitened[0] = x[0] / root[0];
    whitened[1] = (x[1] - root[1] * whitened[0]) / root[2];
    whitened[2] = (x[2] - root[3] * whitened[0] - root[4] * whitened[1]) / root[5];
}
