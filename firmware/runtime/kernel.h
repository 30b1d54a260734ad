/* SPDX-License-Identifier: MIT */
/*
 * All that a kernel uses.  One source serves every architecture: it is built
 * once with CSD_STREAM_ISA, and once with pointers kept in software.
 *
 * Stream numbers and widths (1, 2 or 4 bytes) are constants.  A block is an
 * array of up to 16 uint32_t; moving data in blocks is the fastest way.
 *
 *   bool csd_read(stream, width, &value)   false if fewer bytes are left
 *   bool csd_read_block(stream, block)     false if fewer bytes are left
 *   void csd_write(stream, width, value)
 *   void csd_write_block(stream, block)
 */
#ifndef RUNTIME_KERNEL_H
#define RUNTIME_KERNEL_H

#include <stdbool.h>
#include <stdint.h>

#include "firmware/runtime/mailbox.h"
#include "isa-ext/stream.h"

#define csd_mailbox (*(struct mailbox *)MAILBOX_ADDRESS)

#define CSD_MAX_BLOCK_BYTES 64
#define CSD_CHECK_BLOCK(block)                                                 \
    _Static_assert(sizeof((block)[0]) == 4 &&                                  \
                       sizeof(block) <= CSD_MAX_BLOCK_BYTES,                   \
                   "a block is up to 16 words")

/* Unrolled, so that the block stays in registers. */
#define CSD_FOR_EACH_WORD(i, block)                                            \
    _Pragma("GCC unroll 16") for (unsigned i = 0; i != sizeof(block) / 4; i++)

#ifdef CSD_STREAM_ISA
#include "firmware/runtime/io-stream.h"
#else
#include "firmware/runtime/io-pointer.h"
#endif

extern const struct csd_kernel csd_kernel;

/*
 * Declares the kernel, with the fields of struct csd_kernel after the first
 * three arguments.  `params` names its parameters, separated by spaces.
 */
#define CSD_KERNEL(name_, summary_, params_, ...)                              \
    _Pragma("GCC diagnostic ignored \"-Woverride-init\"")                      \
        __attribute__((section(".header"), aligned(4)))                        \
        const struct csd_kernel csd_kernel = {.about.name = name_,             \
                                              .about.summary = summary_,       \
                                              .about.params = params_,         \
                                              .about.min_inputs = 1,           \
                                              .about.max_inputs = 1,           \
                                              .about.outputs = 1,              \
                                              __VA_ARGS__}

/*
 * A branch costs less when it is not taken.  This keeps the usual case of a
 * condition on that path, also where GCC would make a minimum of it.
 */
#define csd_rarely(condition)                                                  \
    (__builtin_expect(!!(condition), false) && ({                              \
         __asm__ volatile("");                                                 \
         true;                                                                 \
     }))

/* For state that is too large for the scratchpad; needs a data cache. */
#define CSD_IN_DRAM __attribute__((section(".bss.dram")))

/* The parameter's value, or NULL if it was not given. */
const char *csd_param(const char *name);

/* End the offload with a message: about its call, or about its input. */
_Noreturn void csd_refuse(const char *format, ...)
    __attribute__((format(printf, 1, 2)));
_Noreturn void csd_fail(const char *format, ...)
    __attribute__((format(printf, 1, 2)));

static inline uint64_t csd_input_bytes(unsigned stream)
{
    return csd_mailbox.input_bytes[stream];
}

/* Where input 0 stands in its file, within 4 GiB of the split's start. */
static inline uint64_t csd_offset(void)
{
    return csd_mailbox.split_offset +
           (uint32_t)(csd_head(0) - (uint32_t)csd_mailbox.split_offset);
}

/* Goes on reading at another offset of the file.  This waits for flash. */
void csd_seek(unsigned stream, uint64_t offset);

/*
 * With CSD_SPLIT_LINES, asked at the start of each line: is it this split's?
 * If so, read it through its newline or the end of the input, wherever that is.
 */
static inline bool csd_next_line(void)
{
    return csd_head(0) - (uint32_t)csd_mailbox.split_offset <
           *(volatile uint32_t *)&csd_mailbox.line_span;
}

/* To output 0. */
void csd_write_bytes(const void *data, uint32_t size_bytes);
/* The numbers in decimal, with spaces between and a newline after. */
void csd_write_numbers(const uint64_t *numbers, unsigned count);

#endif
