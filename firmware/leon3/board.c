/* A LEON3 at 40 MHz with GRLIB's usual addresses, on its first APBUART at 115200 8N1. */
#include "../bare/bare.h"

#define UART_DATA REGISTER(0x80000100u)
#define UART_STATUS REGISTER(0x80000104u)
#define UART_CONTROL REGISTER(0x80000108u)
#define UART_SCALER REGISTER(0x8000010Cu)
#define IRQ_CLEAR REGISTER(0x8000020Cu)
#define IRQ_MASK REGISTER(0x80000240u)
#define TIMER_SCALER_RELOAD REGISTER(0x80000304u)
#define TIMER_COUNTER REGISTER(0x80000310u)
#define TIMER_RELOAD REGISTER(0x80000314u)
#define TIMER_CONTROL REGISTER(0x80000318u)

#define CLOCK_HZ 40000000u
#define DATA_READY 1u
#define TX_EMPTY 4u
#define UART_ON 7u /* receive, transmit, and interrupt on receiving */
#define UART_IRQ 3u
#define TIMER_ON 7u /* enable, restart and load */

void board_start(void)
{
    UART_SCALER = CLOCK_HZ / (8u * 115200u) - 1u;
    UART_CONTROL = UART_ON;
    TIMER_SCALER_RELOAD = CLOCK_HZ / 1000000u - 1u;
    TIMER_RELOAD = 0xFFFFFFFFu;
    TIMER_CONTROL = TIMER_ON;
    IRQ_MASK = 1u << UART_IRQ;
}

int board_read(void)
{
    while ((UART_STATUS & DATA_READY) == 0) {
        __asm__ volatile("wr %%g0, %%asr19" : : : "memory"); /* sleeps until an interrupt */
        IRQ_CLEAR = 1u << UART_IRQ;
    }
    return (int)(UART_DATA & 0xFFu);
}

void board_write(const uint8_t *bytes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        while ((UART_STATUS & TX_EMPTY) == 0) {
        }
        UART_DATA = bytes[i];
    }
}

uint32_t board_ticks(void) { return ~TIMER_COUNTER; /* it counts microseconds down */ }
