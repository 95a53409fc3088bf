/* What every Cortex-M with a floating-point unit has. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include "../bare/bare.h"

/* Interrupts stay masked, and only end a sleep. So no handler runs, and none uses the stack. */
void cortex_wake_on(uint32_t irq);
void cortex_wake_every(uint32_t clock_cycles);
void cortex_sleep(uint32_t irq);

#endif
