/* From reset to main(), and the system control of the ARMv7-M architecture. */
#include "cortex_m.h"

#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_RVR REGISTER(0xE000E014u)
#define NVIC_ISER(irq) REGISTER(0xE000E100u + 4u * ((irq) / 32u))
#define NVIC_ICPR(irq) REGISTER(0xE000E280u + 4u * ((irq) / 32u))
#define ICSR REGISTER(0xE000ED04u)
#define AIRCR REGISTER(0xE000ED0Cu)
#define CPACR REGISTER(0xE000ED88u)

#define SYSTICK_ON_CORE_CLOCK 7u
#define CLEAR_PENDING_SYSTICK (1u << 25)
#define REQUEST_RESET 0x05FA0004u
#define FPU_FULL_ACCESS (0xFu << 20)

int main(void);
void reset_handler(void);

/* After any fault the safe course is a reset: the host then restores the monitor. */
static void restart(void)
{
    for (;;) {
        AIRCR = REQUEST_RESET;
    }
}

void reset_handler(void)
{
    __asm__ volatile("cpsid i");
    CPACR |= FPU_FULL_ACCESS;
    __asm__ volatile("dsb; isb" : : : "memory");
    prepare_memory();
    (void)main();
    restart();
}

__attribute__((section(".vectors"), used)) static const struct {
    const uint32_t *stack;
    void (*handler[6])(void); /* reset, NMI and the four faults */
} vectors = {stack_top, {reset_handler, restart, restart, restart, restart, restart}};

void cortex_wake_on(uint32_t irq) { NVIC_ISER(irq) = 1u << (irq % 32u); }

void cortex_wake_every(uint32_t clock_cycles)
{
    SYST_RVR = clock_cycles - 1u;
    SYST_CSR = SYSTICK_ON_CORE_CLOCK;
}

void cortex_sleep(uint32_t irq)
{
    __asm__ volatile("dsb; wfi" : : : "memory");
    NVIC_ICPR(irq) = 1u << (irq % 32u);
    ICSR = CLEAR_PENDING_SYSTICK;
}
