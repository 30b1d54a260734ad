/* SPDX-License-Identifier: MIT */
/*
 * The table of built-in kernels, for struct kernel_entry.  KERNELS is their
 * names; the images are found on the assembler's include path.
 */
    .macro image file
    .pushsection .rodata.kernel_images, "a"
    .balign 4
1:  .incbin "\file"
2:  .popsection
    .word   1b, 2b - 1b
    .endm

    .section .rodata.kernel_table, "a"
    .balign 4
    .globl  kernel_table
kernel_table:
    .irp    name, KERNELS
    image   \name\().pointer.bin
    image   \name\().stream.bin
    .endr
    .word   0
