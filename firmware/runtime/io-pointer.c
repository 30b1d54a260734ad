/* SPDX-License-Identifier: MIT */
/* Moving software's stream pointers from one page to the next. */
#include <stddef.h>

#include "firmware/runtime/kernel.h"

/* Here a stream is a slot: the inputs, then the outputs. */
#define OUTPUT CSD_STREAMS

struct io_window io_in[CSD_STREAMS], io_out[CSD_STREAMS];

_Static_assert(CSD_CSR_OHEAD == CSD_CSR_IHEAD + OUTPUT &&
                   CSD_CSR_OWINDOW == CSD_CSR_IWINDOW + OUTPUT,
               "CSRs are numbered by slot");

/* A CSR's number is part of the instruction. */
#define FOUR_CASES(CASE, n) CASE(n) CASE(n + 1) CASE(n + 2) CASE(n + 3)
#define SWITCH_SLOT(slot, CASE)                                                \
    switch (slot) {                                                            \
        FOUR_CASES(CASE, 0)                                                    \
        FOUR_CASES(CASE, 4)                                                    \
        FOUR_CASES(CASE, 8)                                                    \
        FOUR_CASES(CASE, 12)                                                   \
    }                                                                          \
    __builtin_unreachable()

static uint32_t read_head(unsigned slot)
{
#define READ_HEAD(n)                                                           \
    case n:                                                                    \
        return csr_read(CSD_CSR_IHEAD + n);
    SWITCH_SLOT(slot, READ_HEAD);
}

static void write_head(unsigned slot, uint32_t head)
{
#define WRITE_HEAD(n)                                                          \
    case n:                                                                    \
        csr_write(CSD_CSR_IHEAD + n, head);                                    \
        return;
    SWITCH_SLOT(slot, WRITE_HEAD);
}

static uint32_t wait_for_window(unsigned slot)
{
#define READ_WINDOW(n)                                                         \
    case n:                                                                    \
        return csr_read(CSD_CSR_IWINDOW + n);
    SWITCH_SLOT(slot, READ_WINDOW);
}

static struct io_window *window_of(unsigned slot)
{
    return slot < OUTPUT ? &io_in[slot] : &io_out[slot - OUTPUT];
}

/* The registers stand in for these two windows, outside this file. */
static void save_registers(void)
{
    io_in[0].cursor = io_in_cursor;
    io_out[0].cursor = io_out_cursor;
}

static void load_registers(void)
{
    io_in_cursor = io_in[0].cursor;
    io_in_limit = io_in[0].limit;
    io_out_cursor = io_out[0].cursor;
    io_out_limit = io_out[0].limit;
}

static uint32_t head_of(const struct io_window *window)
{
    return (uint32_t)window->cursor + window->head_bias;
}

static void place_window(unsigned slot, uint32_t head, uint32_t size_bytes)
{
    uint8_t *cursor = (uint8_t *)CSD_BUFFER_BASE + slot * CSD_BUFFER_STRIDE +
                      (head & (csr_read(CSD_CSR_SBYTES) - 1));

    *window_of(slot) = (struct io_window){cursor, cursor + size_bytes,
                                          head - (uint32_t)cursor};
}

/* Returns how many bytes the window holds, which is 0 only at the end. */
static uint32_t fill_window(unsigned slot)
{
    struct io_window *window = window_of(slot);

    if (window->cursor == window->limit) {
        uint32_t head = head_of(window);

        write_head(slot, head);
        place_window(slot, head, wait_for_window(slot));
    }
    return window->limit - window->cursor;
}

const uint8_t *io_take(unsigned stream, uint32_t size_bytes)
{
    static uint8_t joined[CSD_MAX_BLOCK_BYTES] __attribute__((aligned(4)));
    struct io_window *window = &io_in[stream];
    const uint8_t *place = NULL;
    uint32_t held;

    save_registers();
    held = fill_window(stream);
    if (held >= size_bytes) {
        place = window->cursor;
        window->cursor += size_bytes;
    } else if (csd_mailbox.input_ends[stream] - head_of(window) >= size_bytes) {
        for (uint32_t i = 0; i < size_bytes && fill_window(stream); i++)
            joined[i] = *window->cursor++;
        place = joined;
    }
    load_registers();
    return place;
}

bool io_renew(unsigned stream, uint32_t size_bytes)
{
    uint32_t room;

    save_registers();
    room = fill_window(OUTPUT + stream);
    load_registers();
    return room >= size_bytes;
}

void io_put(unsigned stream, uint32_t width, uint32_t value)
{
    save_registers();
    for (; width; width--, value >>= 8) {
        fill_window(OUTPUT + stream);
        *io_out[stream].cursor++ = value;
    }
    load_registers();
}

void io_publish(void)
{
    save_registers();
    for (unsigned i = 0; i < csd_kernel.about.outputs; i++)
        write_head(OUTPUT + i, head_of(&io_out[i]));
}

void io_forget(unsigned input_mask, unsigned output_mask)
{
    unsigned mask = input_mask | output_mask << OUTPUT;

    save_registers();
    for (unsigned slot = 0; mask; slot++, mask >>= 1) {
        if (mask & 1)
            place_window(slot, read_head(slot), 0);
    }
    load_registers();
}
