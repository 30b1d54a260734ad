/* SPDX-License-Identifier: MIT */
/* Widths and operations, bit by bit, so as to lean on nothing that TCG does. */
#include "isa-ext/model/core.h"

unsigned varve_model_width(uint64_t value)
{
    unsigned width = 63;

    while (width && bit_of(value, width - 1) == is_negative(value))
        width--;
    return width;
}

uint64_t varve_model_wrap(uint64_t value, unsigned bits)
{
    uint64_t above = bits < 64 ? UINT64_MAX << bits : 0;

    return bit_of(value, bits - 1) ? value | above : value & ~above;
}

static uint64_t add(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t carries = (a & b) << 1;

        a ^= b;
        b = carries;
    }
    return a;
}

static uint64_t negate(uint64_t value)
{
    return add(~value, 1);
}

static bool less(uint64_t a, uint64_t b)
{
    return is_negative(a) != is_negative(b) ? is_negative(a) : a < b;
}

static uint64_t multiply(uint64_t a, uint64_t b)
{
    uint64_t product = 0;

    for (; b; a <<= 1, b >>= 1)
        product += b & 1 ? a : 0;
    return product;
}

static uint64_t divide(uint64_t a, uint64_t b)
{
    uint64_t dividend = is_negative(a) ? negate(a) : a;
    uint64_t divisor = is_negative(b) ? negate(b) : b;
    uint64_t quotient = 0;

    for (int place = 63; divisor && place >= 0; place--) {
        if (dividend >> place >= divisor) {
            dividend -= divisor << place;
            quotient |= 1ull << place;
        }
    }
    return is_negative(a) != is_negative(b) ? negate(quotient) : quotient;
}

static unsigned shift_count(uint64_t b)
{
    return b < 64 ? b : 64;
}

uint64_t varve_model_compute(enum varve_operation op, uint64_t a, uint64_t b)
{
    switch (op) {
    case VARVE_ADD:
        return add(a, b);
    case VARVE_SUB:
        return add(a, negate(b));
    case VARVE_MAX:
        return less(a, b) ? b : a;
    case VARVE_MIN:
        return less(a, b) ? a : b;
    case VARVE_MUL:
        return multiply(a, b);
    case VARVE_DIV:
        return divide(a, b);
    case VARVE_AND:
        return ~(~a | ~b);
    case VARVE_BIC:
        return ~(~a | b);
    case VARVE_EOR:
        return (a | b) & ~(a & b);
    case VARVE_ORR:
        return ~(~a & ~b);
    case VARVE_ASR:
        for (unsigned n = shift_count(b); n; n--)
            a = a >> 1 | (uint64_t)is_negative(a) << 63;
        return a;
    case VARVE_ASL:
        for (unsigned n = shift_count(b); n; n--)
            a += a;
        return a;
    case VARVE_CMPEQ:
        return !less(a, b) && !less(b, a);
    case VARVE_CMPNE:
        return less(a, b) || less(b, a);
    case VARVE_CMPLT:
        return less(a, b);
    default:
        return !less(b, a);
    }
}

/* It is negative, and every bit that it stores is zero. */
static bool is_lowest(uint64_t value)
{
    return value == UINT64_MAX << varve_model_width(value);
}

unsigned varve_model_slot(enum varve_operation op, uint64_t a, uint64_t b)
{
    unsigned wa = varve_model_width(a), wb = varve_model_width(b);
    unsigned wider = wa > wb ? wa : wb;

    if (op == VARVE_ADD || op == VARVE_SUB)
        return wider + 1;
    if (op == VARVE_MUL)
        return is_lowest(a) && is_lowest(b) ? wa + wb + 1 : wa + wb;
    if (op == VARVE_DIV && is_lowest(a) && b == UINT64_MAX)
        return wa + 1;
    if (op == VARVE_ASL && a && wa + shift_count(b) > wb)
        return wa + shift_count(b);
    return wider;
}
