/* SPDX-License-Identifier: MIT */
/*
 * The memory that the host's data arrives in, so that it need not be copied.  A
 * transfer needs consecutive pages, and slots end in any order.  So each loan
 * is handed out from its start to its end, and is free when all of that is.
 */
#include "firmware/ftl/buffer/state.h"

void loans_release(struct buffer *buffer, struct loan *loan)
{
    if (loan && !--loan->users) {
        loan->next_free = buffer->free_loans;
        buffer->free_loans = loan;
    }
}

/* Being open counts as a use. */
static void open_another(struct buffer *buffer)
{
    struct loan *loan;

    loans_release(buffer, buffer->open_loan);
    loan = buffer->free_loans;
    if (loan)
        buffer->free_loans = loan->next_free;
    else if (buffer->loans_ever_used < buffer->loan_count)
        loan = &buffer->loans[buffer->loans_ever_used++];
    if (loan)
        loan->users = 1;
    buffer->open_loan = loan;
    buffer->open_loan_bytes = 0;
}

uint8_t *loans_borrow(struct ftl *base, uint32_t size_bytes)
{
    struct buffer *buffer = buffer_of(base);
    uint32_t loan_bytes = 1u << buffer->loan_shift;
    size_t at;

    size_bytes = (size_bytes + buffer->page_bytes - 1) & -buffer->page_bytes;
    if (size_bytes > loan_bytes)
        return NULL;
    if (!buffer->open_loan || buffer->open_loan_bytes + size_bytes > loan_bytes)
        open_another(buffer);
    if (!buffer->open_loan)
        return NULL;
    at = ((size_t)(buffer->open_loan - buffer->loans) << buffer->loan_shift) +
         buffer->open_loan_bytes;
    buffer->open_loan->users++;
    buffer->open_loan_bytes += size_bytes;
    return buffer->loan_memory + at;
}

static struct loan *loan_of(const struct buffer *buffer, const uint8_t *page)
{
    uintptr_t index = ((uintptr_t)page - (uintptr_t)buffer->loan_memory) >>
                      buffer->loan_shift;

    return index < buffer->loan_count ? &buffer->loans[index] : NULL;
}

void loans_give_back(struct ftl *base, uint8_t *memory)
{
    loans_release(buffer_of(base), loan_of(buffer_of(base), memory));
}

bool loans_adopt(struct buffer *buffer, struct slot *slot, uint8_t *page)
{
    struct loan *loan = loan_of(buffer, page);

    if (!loan)
        return false;
    loan->users++;
    loans_release(buffer, slot->loan);
    slot->loan = loan;
    slot->request.page = page;
    return true;
}
