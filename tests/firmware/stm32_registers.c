/* Runs the STM32's board_start() on registers in memory, and prints them. With an argument the
 * crystal is dead. Addresses, reset values and bits are those of ST's STM32F41x.svd. */
#include <stdint.h>
#include <stdio.h>

static volatile uint32_t *reached(uint32_t address);
#define REGISTER(address) (*reached(address))
#include "stm32f405/board.c"

static uint32_t addresses[32] = {0x40023800u, 0x40023808u, 0x40023804u, 0x40020000u,
                                 0x4002000Cu, 0x40020400u, 0x4002040Cu};
static uint32_t values[32] = {0x83u, 0, 0x24003010u, 0xA8000000u, 0x64000000u, 0x280u, 0x100u};
static uint32_t crystal_works;

/* Each clock is ready once it is on, if its source runs. */
static volatile uint32_t *reached(uint32_t address)
{
    const uint32_t crystal = values[0] >> 16 & crystal_works;
    const uint32_t pll = values[0] >> 24 & ((values[2] >> 22 & 1u) != 0 ? crystal : 1u);
    values[0] = (values[0] & ~(1u << 17 | 1u << 25)) | crystal << 17 | pll << 25;
    values[1] = (values[1] & ~0xCu) | (values[1] & 3u) * pll << 2;
    uint32_t i = 0;
    while (addresses[i] != address && addresses[i] != 0) {
        i++;
    }
    addresses[i] = address;
    return &values[i];
}

void cortex_wake_on(uint32_t irq) { (void)irq; }
void cortex_wake_every(uint32_t clock_cycles) { (void)clock_cycles; }
void cortex_sleep(uint32_t irq) { (void)irq; }

int main(int count, char **arguments)
{
    (void)arguments;
    crystal_works = count == 1;
    board_start();
    for (uint32_t i = 0; addresses[i] != 0; i++) {
        printf("%x %x\n", (unsigned)addresses[i], (unsigned)values[i]);
    }
    return 0;
}
