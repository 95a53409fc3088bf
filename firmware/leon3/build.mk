CC := sparc64-linux-gnu-gcc
SOURCES += leon3/start.S leon3/library/string.c
# -mflat uses no register windows, and so needs no handlers for them.
FLAGS += -m32 -mcpu=leon3 -mflat -fno-pie -fno-stack-protector
# Debian's compiler has no 32-bit libraries, so library/ holds the little that the core needs.
# The last option keeps its loops from becoming calls of themselves.
FLAGS += -Ileon3/library -ffreestanding -fbuiltin -fno-tree-loop-distribute-patterns
LINKING := -nostdlib -static -no-pie -Wl,--build-id=none,-z,noexecstack
STACK_BYTES := 8192
include bare/build.mk
