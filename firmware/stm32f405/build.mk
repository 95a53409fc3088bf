PORT := stm32f405
CPU := -mcpu=cortex-m4 -mfpu=fpv4-sp-d16
include cortex_m/build.mk
