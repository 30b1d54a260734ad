/* SPDX-License-Identifier: MIT */
/*
 * The built-in kernels: the address and size of each ELF, and then a zero.
 * KERNELS is their names; the files are on the assembler's include path.
 */
    .section .rodata.kernel_table, "a"
    .balign 4
    .globl  kernel_table
kernel_table:
    .irp    name, KERNELS
    .pushsection .rodata.kernel_files, "a"
    .balign 8
1:  .incbin "\name\().bare.elf"
2:  .popsection
    .word   1b, 2b - 1b
    .endr
    .word   0
