# For every board with no operating system. It sets STACK_BYTES first.
SOURCES += bare/memory.c
FLAGS += -ffunction-sections -fcallgraph-info=su
LINKING += -nostartfiles -Wl,--gc-sections,--defsym=STACK_BYTES=$(STACK_BYTES)
LINKING += -T $(PORT)/memory.ld -T bare/sections.ld
