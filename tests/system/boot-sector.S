/* SPDX-License-Identifier: MIT */
/*
 * The least of operating systems.  Through the BIOS it copies itself to sector
 * 1 of its own disk and to the start of the second, which is the drive; says
 * so on the serial port; and powers off.
 */
        .code16
        .set    BOOT_DISK, 0x80
        .set    COM1, 0x3f8
        .set    PM1_CONTROL, 0x604
        .set    SLEEP_ENABLE, 0x2000

        xor     %ax, %ax
        mov     %ax, %ds
        mov     $BOOT_DISK + 1, %dl
        call    write
        incb    sector
        mov     $BOOT_DISK, %dl
        call    write

        mov     $message, %si
        mov     $message_end - message, %cx
        mov     $COM1, %dx
        rep outsb
power_off:
        mov     $PM1_CONTROL, %dx
        mov     $SLEEP_ENABLE, %ax
        out     %ax, %dx
        jmp     .

write:  mov     $packet, %si
        mov     $0x4300, %ax
        int     $0x13
        jc      power_off
        ret

packet: .word   16, 1           /* its own size, and the count of sectors */
        .word   0x7c00, 0
sector: .quad   0

message:
        .ascii  "both disks are written\n"
message_end:

        .org    510
        .word   0xaa55
