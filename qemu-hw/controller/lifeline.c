/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How the controller tells its host side that it is up or why not, and ends. */
#include "qemu/osdep.h"
#include "qemu/cutils.h"
#include "qemu/error-report.h"
#include "qemu/main-loop.h"
#include "system/system.h"
#include "qemu-hw/controller/controller.h"
#include "trace/trace-qemu_hw_controller.h"

static bool notify(unsigned kind, const char *text)
{
    CsdLinkNotice notice = { .version = CSD_LINK_VERSION, .kind = kind };

    pstrcpy(notice.text, sizeof(notice.text), text);
    g_strdelimit(notice.text, "\r\n", ' ');
    return send(CSD_LINK_FD_LIFELINE, &notice, sizeof(notice),
                MSG_NOSIGNAL | MSG_DONTWAIT) == sizeof(notice);
}

/*
 * The image is whole between any two events, so nothing needs to wind down;
 * and QEMU's own clean-up cannot run on a hart's thread.
 */
static G_NORETURN void leave(CsdController *s, int status)
{
    if (s->started) {
        csd_files_close(s);
        csd_backup_trim(&s->capacitors.backup);
    }
    _exit(status);
}

void csd_lifeline_exit(CsdController *s, unsigned kind, const char *format, ...)
{
    va_list arguments;
    char *text;

    va_start(arguments, format);
    text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    trace_csd_controller_err_exit(kind, text);
    if (!notify(kind, text)) {
        error_report("%s", text);
    }
    leave(s, EXIT_FAILURE);
}

/* The host side sends nothing but faults, and closes it as it goes. */
static void lifeline_ready(void *opaque)
{
    g_autoptr(GError) error = NULL;
    CsdLinkNotice notice;

    if (RETRY_ON_EINTR(recv(CSD_LINK_FD_LIFELINE, &notice, sizeof(notice),
                            MSG_DONTWAIT)) != sizeof(notice)) {
        leave(opaque, EXIT_SUCCESS);
    }
    notice.text[sizeof(notice.text) - 1] = '\0';
    csd_turns_catch_up(opaque);
    csd_fault_inject(opaque, notice.text, &error);
    notify(CSD_LINK_NOTICE_FAULT, error ? error->message : "");
}

static void signalled(Notifier *notifier, void *data)
{
    leave(CSD_CONTROLLER(current_machine), EXIT_SUCCESS);
}

void csd_lifeline_started(CsdController *s)
{
    static Notifier on_exit = { .notify = signalled };

    qemu_add_exit_notifier(&on_exit);
    qemu_set_fd_handler(CSD_LINK_FD_LIFELINE, lifeline_ready, NULL, s);
    csd_files_start(s);
    s->started = true;
    notify(CSD_LINK_NOTICE_STARTED, "");
}
