/* The same loop as a process, on standard input and output. */
#include "../board.h"

#include <stdio.h>
#include <time.h>

void board_start(void) {}

int board_read(void) { return getchar(); }

void board_write(const uint8_t *bytes, uint32_t count)
{
    /* If the host has gone, the next read ends the loop. */
    if (count > 0 && fwrite(bytes, 1, count, stdout) == count) {
        (void)fflush(stdout);
    }
}

uint32_t board_ticks(void) { return (uint32_t)clock(); }

uint32_t board_stack_bytes(void) { return 0; }
