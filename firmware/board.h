/* What a port provides. All else in the firmware is the same on every board. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

/* Sets up the clock, the serial line, the timer and the watchdog. */
void board_start(void);

/* Waits for a byte, and keeps the watchdog quiet meanwhile. Returns -1 if the line has closed. */
int board_read(void);

void board_write(const uint8_t *bytes, uint32_t count);

/* A counter that rises steadily, and wraps. */
uint32_t board_ticks(void);

/* The most stack used since reset, or 0 if that is not known. */
uint32_t board_stack_bytes(void);

#endif
