# The host compiler, with its usual start-up code.
LINKING := -lm
