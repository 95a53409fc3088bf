/* The firmware's one loop: bytes in, answers out. */
#include "board.h"
#include "link/link.h"

static so_link link_end;

int main(void)
{
    board_start();
    for (int byte = board_read(); byte >= 0; byte = board_read()) {
        const uint32_t start = byte == 0 ? board_ticks() : 0;
        const uint32_t repeats = link_end.ledger.repeats;
        const uint32_t length = so_link_take(&link_end, (uint8_t)byte);
        if (length > 0 && link_end.ledger.repeats == repeats) {
            link_end.gauges.busy_ticks = board_ticks() - start;
            link_end.gauges.stack_bytes = board_stack_bytes();
        }
        board_write(link_end.buffer.frame, length);
    }
    return 0;
}
