/* The same loop as a process, on standard input and output. */
#include "../board.h"

#include <stdio.h>
#include <time.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

void board_start(void)
{
#ifdef _WIN32 /* whose streams would translate line ends */
    (void)_setmode(_fileno(stdin), _O_BINARY);
    (void)_setmode(_fileno(stdout), _O_BINARY);
#endif
}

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
