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

#define UNUSED_STACK 0x5AFE57ACu

/* From sections.ld. */
extern uint32_t stack_bottom[], stack_top[], data_image[], data_start[], data_end[], zeroed_end[];

int main(void);
void reset_handler(void);

/* After any fault the safe course is a reset: the host then restores the monitor. */
static void restart(void)
{
    for (;;) {
        AIRCR = REQUEST_RESET;
    }
}

static uint32_t words_between(const uint32_t *start, const uint32_t *end)
{
    return (uint32_t)(((uintptr_t)end - (uintptr_t)start) / sizeof *start);
}

void reset_handler(void)
{
    const uint32_t *in_use = 0;
    __asm__ volatile("cpsid i");
    CPACR |= FPU_FULL_ACCESS;
    __asm__ volatile("dsb; isb; mov %0, sp" : "=r"(in_use) : : "memory");
    for (uint32_t i = 0; i < words_between(stack_bottom, in_use); i++) {
        ((volatile uint32_t *)stack_bottom)[i] = UNUSED_STACK;
    }
    for (uint32_t i = 0; i < words_between(data_start, zeroed_end); i++) {
        data_start[i] = i < words_between(data_start, data_end) ? data_image[i] : 0;
    }
    (void)main();
    restart();
}

__attribute__((section(".vectors"), used)) static const struct {
    const uint32_t *stack;
    void (*handler[6])(void); /* reset, NMI and the four faults */
} vectors = {stack_top, {reset_handler, restart, restart, restart, restart, restart}};

uint32_t board_stack_bytes(void)
{
    const uint32_t words = words_between(stack_bottom, stack_top);
    uint32_t unused = 0;
    while (unused < words && stack_bottom[unused] == UNUSED_STACK) {
        unused++;
    }
    return (words - unused) * (uint32_t)sizeof(uint32_t);
}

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
