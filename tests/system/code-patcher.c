/* SPDX-License-Identifier: MIT */
/*
 * Run in the guest: patches a function while the other processor calls it, one
 * byte at a time through a new mapping, as Linux patches its static keys.
 * Prints how often the function then did what it had done before.
 */
#define _GNU_SOURCE
#include <cpuid.h>
#include <err.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGE_BYTES 4096
#define PATCHES    20000

/* mov $RESULT, %eax; ret; and the ret of a neighbour. */
static const uint8_t functions[] = {0xb8, 0, 0, 0, 0, 0xc3, 0xc3};
enum {
    RESULT = 1,
    NEIGHBOUR = 6
};

static uint8_t *map(int page, int protection)
{
    void *base = mmap(NULL, PAGE_BYTES, protection, MAP_SHARED, page, 0);

    if (base == MAP_FAILED) {
        err(EXIT_FAILURE, "mmap");
    }
    return base;
}

static int call(const uint8_t *code)
{
    return ((int (*)(void))code)();
}

static void run_on(int processor)
{
    cpu_set_t set = {0};

    CPU_SET(processor, &set);
    if (sched_setaffinity(0, sizeof(set), &set)) {
        err(EXIT_FAILURE, "sched_setaffinity");
    }
}

static int count_stale_calls(int page, const uint8_t *code)
{
    unsigned eax, ebx, ecx, edx;
    int stale = 0;

    for (int i = 1; i <= PATCHES; i++) {
        uint8_t *alias = map(page, PROT_READ | PROT_WRITE);

        alias[RESULT] = (uint8_t)i;
        munmap(alias, PAGE_BYTES);
        __cpuid(0, eax, ebx, ecx, edx); /* serialises */
        stale += call(code) != (uint8_t)i;
    }
    return stale;
}

int main(void)
{
    int page = memfd_create("code", 0);

    if (page < 0 || write(page, functions, sizeof(functions)) < 0) {
        err(EXIT_FAILURE, "cannot make the code");
    }

    const uint8_t *code = map(page, PROT_READ | PROT_EXEC);
    pid_t caller = fork();

    if (caller < 0) {
        err(EXIT_FAILURE, "fork");
    }
    run_on(!caller);
    while (!caller) {
        call(code);
    }
    /* QEMU guards a page only while it has a translation of some part of it. */
    printf("alone: %d\n", count_stale_calls(page, code));
    call(code + NEIGHBOUR);
    printf("with a neighbour: %d\n", count_stale_calls(page, code));
    return kill(caller, SIGKILL) ? EXIT_FAILURE : EXIT_SUCCESS;
}
