/* From reset to main() on a SPARC V8. */
#define SUPERVISOR_WITH_FPU 0x1FC0 /* and every interrupt masked: one only ends a sleep */
#define TRAPS_ON 0x20
#define NONSTANDARD 0x400000 /* a GRFPU then takes a subnormal operand for zero */
#define QUEUE_NOT_EMPTY 0x2000
#define LEAST_FRAME 96

/* The trap table. After any fault the safe course is a restart: the host then restores the monitor. */
    .section .vectors, "ax"
    .balign 4096
    .global reset_handler
reset_handler:
    .rept 256
    ba,a start
    .skip 12
    .endr

start:
    set SUPERVISOR_WITH_FPU, %g1
    wr %g1, %psr
    wr %g0, %wim
    set reset_handler, %g2
    wr %g2, %tbr
    nop; nop; nop /* such a write may take three instructions to act */
    wr %g1, TRAPS_ON, %psr
    nop; nop; nop
    set stack_top - LEAST_FRAME, %sp

    /* A floating-point trap leaves instructions in a queue, which must be emptied. */
drain:
    st %fsr, [%sp]
    ld [%sp], %g1
    set QUEUE_NOT_EMPTY, %g2
    btst %g2, %g1
    bne,a drain
    std %fq, [%sp]

    set NONSTANDARD, %g1
    st %g1, [%sp]
    ld [%sp], %fsr
    call prepare_memory
    nop
    call main
    nop
    ba,a start
