CC := arm-none-eabi-gcc
SOURCES += cortex_m/startup.c
FLAGS += $(CPU) -mthumb -mfloat-abi=hard -ffunction-sections -fcallgraph-info=su
LINKING := -nostartfiles -Wl,--gc-sections -T $(BOARD)/memory.ld -T cortex_m/sections.ld
