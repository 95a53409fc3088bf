CC := riscv64-unknown-elf-gcc
SOURCES += riscv32/start.S
FLAGS += -march=rv32imafc -mabi=ilp32f --specs=picolibc.specs
STACK_BYTES := 8192
include bare/build.mk
