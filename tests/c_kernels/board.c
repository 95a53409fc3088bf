/* The board's end of the link inside the test's own process, where its memory can be damaged. */
#include "link/link.h"

#include <stddef.h>
#include <string.h>

so_link board;

/* The offset and the size of each member that a test damages. */
#define PLACE(member)                                                                              \
    const size_t board_##member[] = {offsetof(so_link, member), sizeof board.member};
PLACE(search)
PLACE(ledger)
PLACE(received)
PLACE(buffer)
PLACE(reply)

/* Returns the length of the last answer. */
uint32_t board_take(const uint8_t *bytes, uint32_t count, uint8_t answer[SO_LINK_FRAME_BYTES])
{
    uint32_t last = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t length = so_link_take(&board, bytes[i]);
        memcpy(answer, board.buffer.frame, length);
        last = length > 0 ? length : last;
    }
    return last;
}
