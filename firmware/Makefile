# Builds one board's firmware as $(OUT)/standoff.elf: make BOARD=stm32f405
BOARD ?= stm32f405
OUT ?= ../build/firmware/$(BOARD)
CORE := ../c_kernels

# The folder with the board.c. A board that shares another's names that one in its build.mk.
PORT := $(BOARD)
SOURCES = serve.c $(PORT)/board.c $(wildcard $(CORE)/*.c $(CORE)/lanes/*.c $(CORE)/link/*.c)
FLAGS := -std=c99 -O2 -ffp-contract=off -fno-math-errno -I$(CORE)
FLAGS += -Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow
include $(BOARD)/build.mk

OBJECTS := $(addprefix $(OUT)/,$(addsuffix .o,$(basename $(notdir $(SOURCES)))))
vpath %.c $(sort $(dir $(SOURCES)))

$(OUT)/standoff.elf: $(OBJECTS) $(wildcard */*.ld)
	$(CC) $(FLAGS) $(OBJECTS) $(LINKING) -o $@

$(OUT)/%.o: %.c Makefile $(wildcard */build.mk)
	@mkdir -p $(OUT)
	$(CC) $(FLAGS) -MMD -c $< -o $@

$(OUT)/%.o: $(PORT)/%.S Makefile $(wildcard */build.mk)
	@mkdir -p $(OUT)
	$(CC) $(FLAGS) -c $< -o $@

-include $(OBJECTS:.o=.d)
