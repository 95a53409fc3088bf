/* Follows a board's memory.ld. The stack comes first in RAM, so that an overflow faults and does
 * not overwrite the monitor. */
ENTRY(reset_handler)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > FLASH
    .stack (NOLOAD) : { stack_bottom = .; . += 4K; stack_top = .; } > RAM
    .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { *(.bss*) *(COMMON) . = ALIGN(4); zeroed_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx*) }
}
