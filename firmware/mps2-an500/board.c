/* Arm's MPS2 with the AN500 image: a Cortex-M7 at 25 MHz, on UART 0 at 115200 8N1. */
#include "../cortex_m/cortex_m.h"

#define UART_DATA REGISTER(0x40004000u)
#define UART_STATE REGISTER(0x40004004u)
#define UART_CTRL REGISTER(0x40004008u)
#define UART_INTCLEAR REGISTER(0x4000400Cu)
#define UART_BAUDDIV REGISTER(0x40004010u)
#define TIMER_CTRL REGISTER(0x40000000u)
#define TIMER_VALUE REGISTER(0x40000004u)
#define TIMER_RELOAD REGISTER(0x40000008u)

#define TX_FULL 1u
#define RX_FULL 2u
#define UART_ON 0xBu /* transmit, receive, and interrupt on receiving */
#define UART_IRQ 0u

void board_start(void)
{
    UART_BAUDDIV = 25000000u / 115200u;
    UART_CTRL = UART_ON;
    TIMER_RELOAD = 0xFFFFFFFFu;
    TIMER_CTRL = 1u;
    cortex_wake_on(UART_IRQ);
}

int board_read(void)
{
    while ((UART_STATE & RX_FULL) == 0) {
        cortex_sleep(UART_IRQ);
    }
    UART_INTCLEAR = RX_FULL;
    return (int)(UART_DATA & 0xFFu);
}

void board_write(const uint8_t *bytes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        while ((UART_STATE & TX_FULL) != 0) {
        }
        UART_DATA = bytes[i];
    }
}

uint32_t board_ticks(void) { return ~TIMER_VALUE; /* it counts down */ }
