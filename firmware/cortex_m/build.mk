CC := arm-none-eabi-gcc
SOURCES += cortex_m/startup.c
FLAGS += $(CPU) -mthumb -mfloat-abi=hard
STACK_BYTES := 6144
include bare/build.mk
