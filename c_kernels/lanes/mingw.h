/* MinGW's gcc keeps the stack aligned to 16 bytes only, yet moves wider vectors to and from it with
 * instructions that need more (gcc bug 54412). So each such move is assembled as its unaligned
 * encke_pair. That is done here, and not by an option, so that every way to build gets it. */
#ifndef SO_MINGW_H
#define SO_MINGW_H

#if defined(_WIN64) || defined(__CYGWIN__)
#ifndef __clang__
#define ASSEMBLE_AS(aligned, encke_pair)                                                           \
    ".macro " aligned " rest:vararg\n" encke_pair " \\rest\n.endm\n"
__asm__(".ifndef .Lso_unaligned\n.set .Lso_unaligned, 1\n" ASSEMBLE_AS("vmovaps", "vmovups")
            ASSEMBLE_AS("vmovapd", "vmovupd") ASSEMBLE_AS("vmovdqa", "vmovdqu")
                ASSEMBLE_AS("vmovdqa32", "vmovdqu32")
                    ASSEMBLE_AS("vmovdqa64", "vmovdqu64") ".endif");
#endif
#endif

#endif
