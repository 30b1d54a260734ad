/* SPDX-License-Identifier: MIT */
#include "tools/csd/progress.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define FRAME_MS 100
#define WIDTH    24

static int64_t now_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void progress_init(struct progress *progress, bool wanted)
{
    const char *terminal = getenv("TERM");
    bool dumb = terminal && strcmp(terminal, "dumb") == 0;

    *progress = (struct progress){
        .enabled = wanted && !dumb && isatty(STDERR_FILENO),
        .due_ms = now_ms() + FRAME_MS,
    };
}

void progress_show(struct progress *progress, csd_phase phase, double done)
{
    static const char *const labels[] = {
        [CSD_PHASE_COPY_IN] = "copying in", [CSD_PHASE_OFFLOAD] = "offloading",
        [CSD_PHASE_CHECK] = "checking",     [CSD_PHASE_FILL] = "filling",
        [CSD_PHASE_REPLAY] = "replaying",   [CSD_PHASE_AGE] = "aging",
    };
    const char *label = labels[phase];
    char bar[WIDTH + 1] = {0};

    if (!progress->enabled || now_ms() < progress->due_ms)
        return;
    progress->due_ms = now_ms() + FRAME_MS;
    progress->visible = true;

    memset(bar, ' ', WIDTH);
    if (done < 0) {
        bar[progress->frames++ % WIDTH] = '#';
        fprintf(stderr, "\r%s [%s]\033[K", label, bar);
    } else {
        memset(bar, '#', (size_t)(done * WIDTH));
        fprintf(stderr, "\r%s [%s] %3.0f%%\033[K", label, bar, done * 100);
    }
}

void progress_erase(struct progress *progress)
{
    if (progress->visible)
        fputs("\r\033[K", stderr);
    progress->visible = false;
}
