/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holding the controller at reset for gdb. */
#include "qemu/osdep.h"
#include "chardev/char.h"
#include "exec/gdbstub.h"
#include "qapi/error.h"
#include "system/system.h"
#include "qemu-hw/controller/controller.h"

void csd_debug_listen(CsdController *s)
{
    g_autofree char *firmware = csd_options_firmware(s);
    g_autofree char *script = csd_options_shared_file("gdb/csd.py");
    g_autofree char *quoted_firmware = g_shell_quote(firmware);
    g_autofree char *quoted_script = g_shell_quote(script);
    g_autofree char *device = NULL;
    Error *err = NULL;
    uint64_t port;

    if (!g_ascii_string_to_unsigned(s->gdb_port, 10, 1, UINT16_MAX, &port,
                                    NULL)) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_USAGE,
                          "gdb '%s' is not a port number", s->gdb_port);
    }
    for (unsigned i = 0; i <= s->config.cores; i++) {
        csd_hart_describe_registers(s->harts[i]);
    }
    device = g_strdup_printf("tcp:127.0.0.1:%" PRIu64
                             ",server=on,wait=off,nodelay=on", port);
    if (!qemu_chr_new_from_opts(qemu_chr_parse_compat("port", device, false),
                                NULL, &err) ||
        !gdbserver_start("chardev:port", &err)) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL, "gdb port %" PRIu64 ": %s",
                          port, error_get_pretty(err));
    }
    autostart = false;
    fprintf(stderr, "The drive waits at reset for\n"
            "  gdb-multiarch %s -x %s -ex 'target remote 127.0.0.1:%" PRIu64
            "'\n", quoted_firmware, quoted_script, port);
}
