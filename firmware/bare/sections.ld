/* Follows a board's memory.ld. The stack comes first in RAM, so that an overflow does not overwrite
 * the monitor. On a Cortex-M it faults. */
ENTRY(reset_handler)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata* .srodata*) . = ALIGN(4); } > FLASH
    .stack (NOLOAD) : { stack_bottom = .; . += STACK_BYTES; stack_top = .; } > RAM
    .data : { data_start = .; *(.data* .sdata*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { *(.bss* .sbss*) *(COMMON) . = ALIGN(4); zeroed_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx* .eh_frame .note*) }
}
