/* SPDX-License-Identifier: MIT */
/*
 * All that a kernel uses.  One source is built three ways: with the Stream ISA
 * (CSD_STREAM_ISA), with pointers kept in software, and for the host
 * (CSD_NATIVE).
 *
 * In these, stream numbers and widths (1, 2 or 4 bytes) are constants.  A block
 * is an array of up to 16 uint32_t; moving data in blocks is the fastest way.
 *
 *   bool csd_read(stream, width, &value)   false if fewer bytes are left
 *   bool csd_read_block(stream, block)     false if fewer bytes are left
 *   uint32_t csd_available(stream)         the bytes left, or 64 if more
 *   void csd_write(stream, width, value)
 *   void csd_write_block(stream, block)
 *
 * What a kernel prints with printf() goes to the user, as its log.
 */
#ifndef SDK_KERNEL_H
#define SDK_KERNEL_H

#include <stdbool.h>
#include <stdint.h>

#include "include/csd/language.h"
#include "include/csd/mailbox.h"
#include "isa-ext/table.h"

CSD_BEGIN_C

#ifdef CSD_NATIVE
extern struct mailbox csd_mailbox;
#define CSD_SECTION(name)
#else
#include "isa-ext/stream.h"
#define csd_mailbox       (*(struct mailbox *)MAILBOX_ADDRESS)
#define CSD_SECTION(name) __attribute__((section(name)))
#endif

#define CSD_MAX_BLOCK_BYTES CSD_IAVAIL_MAX
#define CSD_CHECK_BLOCK(block)                                                 \
    _Static_assert(sizeof((block)[0]) == 4 &&                                  \
                       sizeof(block) <= CSD_MAX_BLOCK_BYTES,                   \
                   "a block is up to 16 words")

/* Unrolled, so that the block stays in registers. */
#define CSD_FOR_EACH_WORD(i, block)                                            \
    _Pragma("GCC unroll 16") for (unsigned i = 0; i != sizeof(block) / 4; i++)

#ifdef CSD_STREAM_ISA
#include "firmware/sdk/io-stream.h"
#else
#include "firmware/sdk/io-pointer.h"
#endif

extern const struct csd_kernel csd_kernel;

/*
 * Declares the kernel, with the fields of struct csd_kernel after the first
 * three arguments.  `params` names its parameters, separated by spaces; a name
 * such as v1... stands for v1, v2 and so on.
 */
#ifndef __cplusplus
#define CSD_KERNEL(name_, summary_, params_, ...)                              \
    _Pragma("GCC diagnostic ignored \"-Woverride-init\"")                      \
        CSD_SECTION(".header") __attribute__((used))                           \
        const struct csd_kernel csd_kernel = {.magic = CSD_KERNEL_MAGIC,       \
                                              .abi = CSD_KERNEL_ABI,           \
                                              .about.name = name_,             \
                                              .about.summary = summary_,       \
                                              .about.params = params_,         \
                                              .about.min_inputs = 1,           \
                                              .about.max_inputs = 1,           \
                                              .about.outputs = 1,              \
                                              __VA_ARGS__}
#endif

/*
 * A branch costs less when it is not taken.  This keeps the usual case of a
 * condition on that path, also where GCC would make a minimum of it.
 */
#define csd_rarely(condition)                                                  \
    (__builtin_expect(!!(condition), false) && ({                              \
         __asm__ volatile("");                                                 \
         true;                                                                 \
     }))

/* For a variable that is too large for the scratchpad.  It starts as zero. */
#define CSD_IN_DRAM CSD_SECTION(".bss.dram")

/* The parameter's value, or NULL if it was not given. */
const char *csd_param(const char *name);
/* A whole number from min to max, or `fallback` if it was not given. */
int64_t csd_param_number(const char *name, int64_t fallback, int64_t min,
                         int64_t max);

/* End the offload with a message: about its call, or about its input. */
CSD_NORETURN void csd_refuse(const char *format, ...)
    __attribute__((format(printf, 1, 2)));
CSD_NORETURN void csd_fail(const char *format, ...)
    __attribute__((format(printf, 1, 2)));

/*
 * Logs the line "KERNEL: warning: MESSAGE", and goes on.  Every core runs
 * setup, so a warning that is to come once needs csd_is_first().
 */
void csd_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));

/*
 * True for only the first call with this topic, from 0 to 31, among all the
 * cores that run the kernel.  A core's later calls cost next to nothing.
 */
bool csd_is_first(unsigned topic);

/*
 * Write one of the 16 registers that the host can peek at while the kernel
 * runs.  They start as 0, and all of the kernel's cores share them.  Each call
 * waits for the firmware, so make one for a split rather than for a record.
 */
void csd_set_register(unsigned id, int64_t value);
void csd_add_to_register(unsigned id, int64_t amount);

static inline unsigned csd_input_count(void)
{
    return csd_mailbox.input_count;
}

/* Input 0 comes from another stage or from the host: one split, no seeking. */
static inline bool csd_is_pipe(void)
{
    return csd_mailbox.is_pipe;
}

/* The whole input's size.  That of a pipe is known in reduce and finish. */
static inline uint64_t csd_input_bytes(unsigned stream)
{
    return csd_mailbox.input_bytes[stream];
}

/*
 * In setup, for CSD_SPLIT_RECORDS with no record_bytes.  The streams will also
 * hold so many bytes before and after each split, as far as the files do.
 */
static inline void csd_set_records(uint32_t record_bytes, uint32_t halo_before,
                                   uint32_t halo_after)
{
    csd_mailbox.record_bytes = record_bytes;
    csd_mailbox.halo_before = halo_before;
    csd_mailbox.halo_after = halo_after;
}

/*
 * With csd_set_records(), if `run` writes many times as much as it reads.  The
 * splits are then smaller, so that cores need not wait for room for output.
 */
static inline void csd_set_expansion(uint32_t times)
{
    csd_mailbox.expansion = times;
}

/*
 * In setup, for columns of different types: this input's records are 2^shift
 * times smaller than the longest input's, and it is cut accordingly.
 */
static inline void csd_set_record_shift(unsigned stream, unsigned shift)
{
    csd_mailbox.record_shifts[stream] = shift;
}

/* In setup: this time, what `run` writes is the result, and flows at once. */
static inline void csd_skip_reduce(void)
{
    csd_mailbox.skips_reduce = true;
}

static inline uint64_t csd_split_start(void)
{
    return csd_mailbox.split_start;
}

/* UINT64_MAX on a pipe. */
static inline uint64_t csd_split_end(void)
{
    return csd_mailbox.split_end;
}

extern uint64_t csd_last_offset;

/* Where input 0 stands.  Within a split, ask at least once in every 4 GiB. */
static inline uint64_t csd_offset(void)
{
    return csd_last_offset +=
           (uint32_t)(csd_head(0) - (uint32_t)csd_last_offset);
}

/* Goes on reading at another offset of the file.  This waits for flash. */
void csd_seek(unsigned stream, uint64_t offset);

/*
 * With CSD_SPLIT_LINES, asked at the start of each line: is there one, and is
 * it this split's?  If so, read it through its newline or the input's end.
 */
static inline bool csd_next_line(void)
{
    const volatile struct mailbox *mailbox = &csd_mailbox;

    return csd_head(0) - mailbox->line_base <= mailbox->line_span &&
           csd_has_more(0);
}

/*
 * For CSD_SPLIT_CSV, once in each split of a file.  Nibble s of `transitions`
 * is a parser's state (0 to 7) at the end of the split, if it was s at the
 * start.  The file starts in state 0.  Returns the state at the split's start.
 */
uint32_t csd_exchange_state(uint32_t transitions);

/*
 * For CSD_SPLIT_LINES, once in every split or else in none.  Takes the number
 * of this split's lines, and returns that of all the lines before them.  It
 * waits until each earlier split has called it.
 */
uint64_t csd_exchange_lines(uint64_t lines);

/* Here a stream's number may be a variable.  Returns how many it read. */
uint32_t csd_read_bytes(unsigned stream, void *data, uint32_t size_bytes);
void csd_write_bytes_to(unsigned stream, const void *data, uint32_t size_bytes);

/* To output 0. */
void csd_write_bytes(const void *data, uint32_t size_bytes);
void csd_write_text(const char *text);
void csd_write_number(int64_t number);
/* The numbers in decimal, with spaces between and a newline after. */
void csd_write_numbers(const uint64_t *numbers, unsigned count);

CSD_END_C

#ifdef __cplusplus
#include "firmware/sdk/declare-c++.h"
#endif

#endif
