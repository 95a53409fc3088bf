# The pyboard v1.1: PB6 is X9, and PB7 is X10.
FLAGS += -DCRYSTAL_MHZ=12u -DUSART_ON_PORT_B
include stm32f405/build.mk
