/* SPDX-License-Identifier: MIT */
/* How the end of a hardware request finds its way back to whoever made it. */
#ifndef HW_WAITER_H
#define HW_WAITER_H

#include <stddef.h>

#define container_of(pointer, type, member)                                    \
    ((type *)((char *)(pointer) - offsetof(type, member)))

struct CsdEvent;

/* Embedded in whatever waits for a request.  One may serve many requests. */
struct hw_waiter {
    void (*done)(struct hw_waiter *waiter, const struct CsdEvent *event);
};

#endif
