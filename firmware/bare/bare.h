/* What every board with no operating system has. */
#ifndef BARE_H
#define BARE_H

#include "../board.h"

#ifndef REGISTER /* a test brings its own */
#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#endif

/* From sections.ld. */
extern uint32_t stack_bottom[], stack_top[], data_image[], data_start[], data_end[], zeroed_end[];

/* Gives every variable its first value, and marks the stack as unused. It comes before main(). */
void prepare_memory(void);

#endif
