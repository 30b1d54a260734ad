/* SPDX-License-Identifier: MIT */
/*
 * The loops of the wc and stat kernels, over RAM, for QEMU's own virt machine.
 * It prints the instructions retired, which mean something under -icount, and
 * its result.
 */
#include <stdint.h>

#define UART     (*(volatile uint8_t *)0x10000000)
#define FINISHER (*(volatile uint32_t *)0x100000)
#define PASSED   0x5555

extern const uint8_t input[], input_end[];

__asm__(".section .text.start, \"ax\"\n"
        ".globl _start\n_start: li sp, 0x87000000\n j main\n"
        ".section .rodata\n.balign 4\n"
        "input: .incbin \"input\"\ninput_end:\n.text");

static inline int is_space(uint32_t byte)
{
    return __builtin_expect(byte <= ' ', 0) &&
           (byte == ' ' || byte - '\t' <= '\r' - '\t');
}

/* The input ends with a newline. */
__attribute__((noipa)) static uint64_t wc(void)
{
    uint64_t words = 0;

    for (const uint8_t *next = input; next != input_end;) {
        if (!is_space(*next++)) {
            words++;
            while (next != input_end && !is_space(*next++))
                continue;
        }
    }
    return words;
}

__attribute__((noipa)) static uint64_t stat(void)
{
    uint32_t min = UINT32_MAX, max = 0;
    uint64_t sum = 0;

    for (const uint32_t *next = (const uint32_t *)input;
         next != (const uint32_t *)input_end; next += 8) {
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++) {
            sum += next[i];
            if (__builtin_expect(next[i] < min, 0)) {
                __asm__ volatile("");
                min = next[i];
            }
            if (__builtin_expect(next[i] > max, 0)) {
                __asm__ volatile("");
                max = next[i];
            }
        }
    }
    return min <= max ? sum : 0;
}

static void print(uint64_t number)
{
    for (int shift = 60; shift >= 0; shift -= 4)
        UART = "0123456789abcdef"[(uint32_t)(number >> shift) & 15];
    UART = '\n';
}

int main(void)
{
    uint64_t result = 0;
    uint32_t retired;

    for (int pass = 0; pass < PASSES; pass++)
        result += IS_WC ? wc() : stat();
    __asm__ volatile("csrr %0, minstret" : "=r"(retired));
    print(retired);
    print(result);
    FINISHER = PASSED;
    return 0;
}
