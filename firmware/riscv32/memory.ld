/* A loader puts the image in RAM. Nothing writes to its part, so a restart finds it as it was. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x80000000, LENGTH = 1M
    RAM (rw) : ORIGIN = 0x80100000, LENGTH = 1M
}
