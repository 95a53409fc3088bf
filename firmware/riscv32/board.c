/* An RV32IMAFC with the addresses of QEMU's virt machine, on a 16550 UART at 115200 8N1. */
#include "../bare/bare.h"

#define UART(offset) (*(volatile uint8_t *)(uintptr_t)(0x10000000u + (offset)))
#define UART_DATA UART(0u)
#define UART_IER UART(1u)
#define UART_DLL UART(0u)
#define UART_DLM UART(1u)
#define UART_FCR UART(2u)
#define UART_LCR UART(3u)
#define UART_LSR UART(5u)
#define PLIC_PRIORITY(irq) REGISTER(0x0C000000u + 4u * (irq))
#define PLIC_ENABLE REGISTER(0x0C002000u)
#define PLIC_THRESHOLD REGISTER(0x0C200000u)
#define PLIC_CLAIM REGISTER(0x0C200004u)

#define UART_HZ 3686400u
#define DIVISOR_LATCH 0x80u
#define EIGHT_BITS 3u
#define FIFOS_ON 0xC1u /* an interrupt comes at 14 bytes, or after a pause */
#define DATA_READY 1u
#define TX_EMPTY 0x20u
#define UART_IRQ 10u

void board_start(void)
{
    UART_LCR = DIVISOR_LATCH;
    UART_DLL = UART_HZ / (16u * 115200u);
    UART_DLM = 0;
    UART_LCR = EIGHT_BITS;
    UART_FCR = FIFOS_ON;
    UART_IER = DATA_READY;
    PLIC_PRIORITY(UART_IRQ) = 1u;
    PLIC_THRESHOLD = 0;
    PLIC_ENABLE = 1u << UART_IRQ;
}

int board_read(void)
{
    while ((UART_LSR & DATA_READY) == 0) {
        __asm__ volatile("wfi" : : : "memory");
        const uint32_t claimed = PLIC_CLAIM;
        PLIC_CLAIM = claimed; /* which completes it */
    }
    return UART_DATA;
}

void board_write(const uint8_t *bytes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        while ((UART_LSR & TX_EMPTY) == 0) {
        }
        UART_DATA = bytes[i];
    }
}

uint32_t board_ticks(void)
{
    uint32_t cycles = 0;
    __asm__ volatile("csrr %0, mcycle" : "=r"(cycles));
    return cycles;
}
