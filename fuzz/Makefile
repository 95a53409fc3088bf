# Run from the root: `make fuzz`, or `make fuzz FUZZ_SECONDS=60 FUZZERS=link`. That installs Atheris.
# The link's fuzzer needs libFuzzer: on Debian, `apt-get install clang libclang-rt-dev`.
#
# For the link, a finding is a sanitizer's report, a malformed answer, or a whole request that is not
# answered once. For a reader it is any exception but InputError, or a result that cannot be right.
# So is an input that takes 30 s. A finding stops the run, and is saved in build/fuzz. To repeat it:
#
#     build/fuzz/link FILE
#     .venv/bin/python fuzz/readers.py message FILE
FUZZ_SECONDS ?= 600
FUZZERS ?= link message log ephemeris
CLANG ?= clang
OUT := ../build/fuzz
PYTHON := ../.venv/bin/python
CORE := ../c_kernels

SOURCES := link.c $(wildcard $(CORE)/*/*.c)
OBJECTS := $(addprefix $(OUT)/objects/,$(notdir $(SOURCES:.c=.o)))
FLAGS := -std=c99 -O1 -g -ffp-contract=off -fno-math-errno -I$(CORE) -DSO_COMPILED_ALIKE
FLAGS += -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
vpath %.c $(sort $(dir $(SOURCES)))

# The corpus is kept, so each run goes on from the last.
RUN = -max_total_time=$(FUZZ_SECONDS) -timeout=30 -max_len=8192 -print_final_stats=1 \
	-artifact_prefix=$(OUT)/$@- $(OUT)/corpus/$@

.PHONY: all link message log ephemeris clang

all: $(FUZZERS)

link: $(OUT)/link
	$(PYTHON) seeds.py $@ $(OUT)/corpus/$@
	$< $(RUN)

message log ephemeris:
	PYTHONPATH=../tests $(PYTHON) seeds.py $@ $(OUT)/corpus/$@
	$(PYTHON) readers.py $@ -dict=words.dict $(RUN)

$(OUT)/link: $(OBJECTS)
	$(CLANG) $(FLAGS) -fsanitize=fuzzer $^ -lm -o $@

# The numerical kernels are sanitized, but their coverage would only slow and distract the search.
$(OUT)/objects/%.o: %.c Makefile | clang
	$(CLANG) $(FLAGS) $(if $(findstring backend,$<),,-fsanitize=fuzzer-no-link) -MMD -c $< -o $@

clang:
	@mkdir -p $(OUT)/objects
	@echo 'int LLVMFuzzerTestOneInput(void) { return 0; }' | \
		$(CLANG) -fsanitize=fuzzer,address -xc - -o $(OUT)/probe || { echo \
		"This needs clang with libFuzzer. On Debian: apt-get install clang libclang-rt-dev"; exit 1; }

-include $(OBJECTS:.o=.d)
