/* From reset to main() on an RV32 with one hart, in machine mode. */
#define FPU_ON 0x2000 /* and interrupts masked: one only ends a sleep */
#define EXTERNAL_INTERRUPTS 0x800

/* A trap comes here too. After any fault the safe course is a restart: the host then restores the
 * monitor. */
    .section .vectors, "ax"
    .balign 4
    .global reset_handler
reset_handler:
    la t0, reset_handler
    csrw mtvec, t0
    li t0, FPU_ON
    csrw mstatus, t0
    csrw fcsr, zero /* rounds to nearest */
    li t0, EXTERNAL_INTERRUPTS
    csrw mie, t0
    la sp, stack_top
    call prepare_memory
    call main
    j reset_handler
