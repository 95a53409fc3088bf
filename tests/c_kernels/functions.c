/* Exposes the core's inline functions to test_functions.py. */
#include "numerics/normal.h"
#include "numerics/sobol.h"

#define EXPOSE(name, expression)                                                                   \
    void name(const float *in, float *out, int count)                                              \
    {                                                                                              \
        for (int i = 0; i < count; i++) {                                                          \
            const float x = in[i];                                                                 \
            out[i] = (expression);                                                                 \
        }                                                                                          \
    }

EXPOSE(core_exp, exp_of(x))
EXPOSE(core_log, log_of(x))
EXPOSE(core_sine, turn_of(x).sine)
EXPOSE(core_versine, turn_of(x).versine)
EXPOSE(core_tail, normal_tail(x))
EXPOSE(core_quantile, normal_from_uniform(x))
EXPOSE(core_sobol,
       scrambled(sobol_bits((uint32_t)i, (uint32_t)x), scramble_of(12345u, (uint32_t)x)))
