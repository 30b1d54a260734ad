/* SPDX-License-Identifier: GPL-2.0-or-later */
/* When the image is synced to the host's disk.  That takes no drive time. */
#include "qemu/osdep.h"
#include <sys/eventfd.h>
#include "qemu/error-report.h"
#include "qemu-hw/controller/controller.h"

#define SIGN_OF_LIFE_S 5

/* libcsd takes a long silence for a hang, and a sync may take any time. */
static void *give_signs_of_life(void *opaque)
{
    CsdImage *image = opaque;

    for (;;) {
        sleep(SIGN_OF_LIFE_S);
        if (qatomic_read(&image->is_syncing)) {
            eventfd_write(CSD_LINK_FD_WAKE_HOST, 1);
        }
    }
    return NULL;
}

void csd_sync_init(CsdController *s)
{
    QemuThread thread;

    if (s->image.went_back) {
        fprintf(stderr, "csd: warning: the host has restarted while %s was in "
                "use, so it goes back to its last sync\n", s->image_path);
    }
    if (s->lockstep && !s->image.is_temporary) {
        qemu_thread_create(&thread, "csd/sync", give_signs_of_life, &s->image,
                           QEMU_THREAD_DETACHED);
    }
}

void csd_sync_request(CsdController *s, const CsdRequest *request)
{
    csd_requests_done(s, request, (CsdEvent) {
        .status = csd_flash_status(0, csd_image_sync(&s->image)),
    });
}

/* NVMe has no way for a shutdown to fail, so the run fails at its end. */
void csd_sync_shutdown(CsdController *s)
{
    int known = s->image.write_error, ret;

    if (s->config.image_sync == CSD_IMAGE_SYNC_OFF) {
        return;
    }
    ret = csd_image_sync(&s->image);
    if (ret && !known) {
        g_autofree char *text = g_strdup_printf(
            "image %s: cannot sync it: %s", s->image_path, strerror(-ret));

        csd_files_fail_run(s, text);
    }
}
