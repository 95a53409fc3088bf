/* The STM32F405 at 168 MHz, with USART1 at 115200 8N1. A build.mk may name a crystal and the other
 * pins. Registers have their names in ST's reference manual, RM0090. */
#include "../cortex_m/cortex_m.h"

#include <stdbool.h>

#ifndef CRYSTAL_MHZ
#define CRYSTAL_MHZ 0u
#endif

/* The board sends on TX_PIN, and receives on the next. */
#ifdef USART_ON_PORT_B
#define GPIO_PORT 1u
#define TX_PIN 6u
#else
#define GPIO_PORT 0u
#define TX_PIN 9u
#endif

#define RCC_CR REGISTER(0x40023800u)
#define RCC_PLLCFGR REGISTER(0x40023804u)
#define RCC_CFGR REGISTER(0x40023808u)
#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
#define RCC_APB2ENR REGISTER(0x40023844u)
#define FLASH_ACR REGISTER(0x40023C00u)
#define GPIO_MODER REGISTER(0x40020000u + 0x400u * GPIO_PORT)
#define GPIO_PUPDR REGISTER(0x4002000Cu + 0x400u * GPIO_PORT)
#define GPIO_AFR REGISTER(0x40020020u + 0x400u * GPIO_PORT + 4u * (TX_PIN / 8u))
#define USART1_SR REGISTER(0x40011000u)
#define USART1_DR REGISTER(0x40011004u)
#define USART1_BRR REGISTER(0x40011008u)
#define USART1_CR1 REGISTER(0x4001100Cu)
#define TIM2_CR1 REGISTER(0x40000000u)
#define TIM2_EGR REGISTER(0x40000014u)
#define TIM2_CNT REGISTER(0x40000024u)
#define TIM2_ARR REGISTER(0x4000002Cu)
#define IWDG_KR REGISTER(0x40003000u)
#define IWDG_PR REGISTER(0x40003004u)
#define IWDG_RLR REGISTER(0x40003008u)

#define HSEON (1u << 16)
#define HSERDY (1u << 17)
#define CSSON (1u << 19)
#define PLLON (1u << 24)
#define PLLRDY (1u << 25)
#define PLL_FIELDS 0x0F437FFFu
/* The source / M * N / 2, and Q for 48 MHz. */
#define PLL_168_MHZ(source_mhz) ((source_mhz) / 2u | 168u << 6 | 7u << 24)
#define PLL_FROM_CRYSTAL (1u << 22)
#define FIVE_WAITS_AND_CACHES 0x705u
#define BUS_DIVIDERS (5u << 10 | 4u << 13) /* APB1 by 4, APB2 by 2 */
#define SW_PLL 2u
#define SWS_PLL 8u

#define ORE (1u << 3)
#define RXNE (1u << 5)
#define TXE (1u << 7)
#define USART_ON (1u << 13 | 1u << 5 | 1u << 3 | 1u << 2) /* UE, RXNEIE, TE, RE */
#define USART1_IRQ 37u
#define BAUD 115200u

#define WATCHDOG_START 0xCCCCu
#define WATCHDOG_UNLOCK 0x5555u
#define WATCHDOG_FEED 0xAAAAu

#define TRIES 20000u
#define CRYSTAL_TRIES 400000u /* at least 0.1 s, at 16 MHz */

static bool comes_on(const volatile uint32_t *status, uint32_t bit, uint32_t most_tries)
{
    for (uint32_t tries = 0; tries < most_tries; tries++) {
        if ((*status & bit) != 0) {
            return true;
        }
    }
    return false;
}

/* If the crystal does not start, the internal oscillator stands in. If it stops later, the clock
 * security system raises the NMI, which resets the board. */
static uint32_t start_pll_source(void)
{
    if (CRYSTAL_MHZ != 0u) {
        RCC_CR |= HSEON;
        if (comes_on(&RCC_CR, HSERDY, CRYSTAL_TRIES)) {
            RCC_CR |= CSSON;
            return PLL_168_MHZ(CRYSTAL_MHZ) | PLL_FROM_CRYSTAL;
        }
        RCC_CR &= ~HSEON;
    }
    return PLL_168_MHZ(16u);
}

/* Returns APB2's frequency. If the PLL does not lock, as in the emulator, all stays at 16 MHz. */
static uint32_t start_clock(void)
{
    const uint32_t pll = start_pll_source();
    RCC_PLLCFGR = (RCC_PLLCFGR & ~PLL_FIELDS) | pll;
    RCC_CR |= PLLON;
    FLASH_ACR = FIVE_WAITS_AND_CACHES;
    if (!comes_on(&RCC_CR, PLLRDY, TRIES) || !comes_on(&FLASH_ACR, 4u, TRIES)) {
        return 16000000u;
    }
    RCC_CFGR |= BUS_DIVIDERS;
    RCC_CFGR |= SW_PLL;
    return comes_on(&RCC_CFGR, SWS_PLL, TRIES) ? 84000000u : 8000000u;
}

void board_start(void)
{
    const uint32_t bus_hz = start_clock();
    RCC_AHB1ENR |= 1u << GPIO_PORT;
    RCC_APB1ENR |= 1u;      /* TIM2 */
    RCC_APB2ENR |= 1u << 4; /* USART1 */
    (void)RCC_APB2ENR;      /* gives the clocks time to arrive */

    /* Both pins take alternate function 7. A pull-up makes an open line read as idle. */
    GPIO_AFR = (GPIO_AFR & ~(0xFFu << 4u * (TX_PIN % 8u))) | 0x77u << 4u * (TX_PIN % 8u);
    GPIO_MODER = (GPIO_MODER & ~(0xFu << 2u * TX_PIN)) | 0xAu << 2u * TX_PIN;
    GPIO_PUPDR = (GPIO_PUPDR & ~(0xCu << 2u * TX_PIN)) | 0x4u << 2u * TX_PIN;
    USART1_BRR = (bus_hz + BAUD / 2u) / BAUD;
    USART1_CR1 = USART_ON;

    TIM2_ARR = 0xFFFFFFFFu;
    TIM2_EGR = 1u;
    TIM2_CR1 = 1u;

    /* 17 to 47 kHz over 256, counting 4,096: 22 to 62 s. Only waiting for a byte feeds it. */
    IWDG_KR = WATCHDOG_START;
    IWDG_KR = WATCHDOG_UNLOCK;
    IWDG_PR = 6u;
    IWDG_RLR = 0xFFFu;
    IWDG_KR = WATCHDOG_FEED;

    cortex_wake_on(USART1_IRQ);
    cortex_wake_every(1u << 24);
}

int board_read(void)
{
    IWDG_KR = WATCHDOG_FEED;
    /* Reading the status and then the data also clears an overrun. */
    while ((USART1_SR & (RXNE | ORE)) == 0) {
        cortex_sleep(USART1_IRQ);
        IWDG_KR = WATCHDOG_FEED;
    }
    return (int)(USART1_DR & 0xFFu);
}

void board_write(const uint8_t *bytes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        while ((USART1_SR & TXE) == 0) {
        }
        USART1_DR = bytes[i];
    }
}

uint32_t board_ticks(void) { return TIM2_CNT; }
