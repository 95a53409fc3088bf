# The pyboard v1.0: PB6 is X9, and PB7 is X10.
FLAGS += -DCRYSTAL_MHZ=8u -DUSART_ON_PORT_B
include stm32f405/build.mk
