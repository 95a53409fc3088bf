/* Finds out what the processor can run, and sends each kernel call to the chosen backend. */
#include "../include/standoff.h"
#include "../probability/kernels.h"

#if SO_HAS_AVX
#include <cpuid.h>

/* Asks the processor itself: the compiler's own test keeps its answer in a writable global. */
uint32_t so_widest_backend(void)
{
    const unsigned saves_ymm = 0x06u;
    const unsigned saves_zmm = 0xE6u;
    unsigned a = 0, b = 0, c = 0, d = 0;
    unsigned saved = 0;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & bit_OSXSAVE) == 0) {
        return SO_BACKEND_PORTABLE;
    }
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & bit_AVX2) == 0 ||
        (saved & saves_ymm) != saves_ymm) {
        return SO_BACKEND_PORTABLE;
    }
    const bool wider = (b & bit_AVX512F) != 0 && (saved & saves_zmm) == saves_zmm;
    return wider ? SO_BACKEND_AVX512 : SO_BACKEND_AVX2;
}

#define AVX_CASES(name)                                                                            \
    case SO_BACKEND_AVX512: name##_avx512(paths, work); break;                                     \
    case SO_BACKEND_AVX2: name##_avx2(paths, work); break;
#else
uint32_t so_widest_backend(void)
{
    return SO_HAS_PORTABLE ? SO_BACKEND_PORTABLE : SO_BACKEND_SCALAR;
}

#define AVX_CASES(name)
#endif

#if SO_HAS_PORTABLE
#define PORTABLE_CASE(name)                                                                        \
    case SO_BACKEND_PORTABLE: name##_portable(paths, work); break;
#else
#define PORTABLE_CASE(name)
#endif

bool so_backends_hold(uint32_t widest)
{
    bool hold = so_arithmetic_holds_scalar();
    (void)widest; /* a board has no other */
#if SO_HAS_PORTABLE
    hold &= widest < SO_BACKEND_PORTABLE || so_arithmetic_holds_portable();
#endif
#if SO_HAS_AVX
    hold &= widest < SO_BACKEND_AVX2 || so_arithmetic_holds_avx2();
    hold &= widest < SO_BACKEND_AVX512 || so_arithmetic_holds_avx512();
#endif
    return hold;
}

#define DISPATCH(name, work_type)                                                                  \
    void name(const so_paths *paths, work_type work[1])                                            \
    {                                                                                              \
        switch (paths->problem.backend) {                                                          \
            AVX_CASES(name)                                                                        \
            PORTABLE_CASE(name)                                                                    \
        default: name##_scalar(paths, work); break;                                                \
        }                                                                                          \
    }
SO_KERNELS(DISPATCH)
