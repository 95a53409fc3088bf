/* The memory at start-up, and the stack's high-water mark. */
#include "bare.h"

#define UNUSED_STACK 0x5AFE57ACu
#define START_UP_WORDS 64u /* the top of the stack, which is in use already */

static uint32_t words_between(const uint32_t *start, const uint32_t *end)
{
    return (uint32_t)(((uintptr_t)end - (uintptr_t)start) / sizeof *start);
}

void prepare_memory(void)
{
    for (uint32_t i = START_UP_WORDS; i < words_between(stack_bottom, stack_top); i++) {
        ((volatile uint32_t *)stack_bottom)[i - START_UP_WORDS] = UNUSED_STACK;
    }
    for (uint32_t i = 0; i < words_between(data_start, zeroed_end); i++) {
        data_start[i] = i < words_between(data_start, data_end) ? data_image[i] : 0;
    }
}

uint32_t board_stack_bytes(void)
{
    const uint32_t words = words_between(stack_bottom, stack_top);
    uint32_t unused = 0;
    while (unused < words && stack_bottom[unused] == UNUSED_STACK) {
        unused++;
    }
    return (words - unused) * (uint32_t)sizeof(uint32_t);
}
