# The Adafruit Feather STM32F405 Express: PB6 is SCL, and PB7 is SDA.
FLAGS += -DCRYSTAL_MHZ=12u -DUSART_ON_PORT_B
include stm32f405/build.mk
