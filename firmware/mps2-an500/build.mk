CPU := -mcpu=cortex-m7 -mfpu=fpv5-d16
include cortex_m/build.mk
