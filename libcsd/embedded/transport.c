/* SPDX-License-Identifier: MIT */
/* The transport with no guest: the driver's commands, to a private drive. */
#include "libcsd/transport.h"

#include <endian.h>
#include <libnvme.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libcsd/embedded/staging.h"
#include "libcsd/error.h"
#include "libcsd/options.h"
#include "qemu-hw/link.h"

/* How long to leave the drive to other threads' jobs before asking again. */
#define RETRY_US 1000
/* Above this, a wrong call is looked for before the input is copied in. */
#define QUICK_COPY_BYTES (4 << 20)

struct embedded {
    struct transport transport;
    struct port *port;
    struct scratch scratch;
    bool keeps_image;
};

struct embedded_offload {
    struct embedded *drive;
    struct descriptor *descriptor;
    uint32_t job;
};

static struct port_command vendor_command(uint8_t opcode, uint32_t subject,
                                          void *data, uint32_t size_bytes)
{
    return (struct port_command){
        .dwords = {opcode, CSD_NSID_DATA, [10] = size_bytes, [11] = subject},
        .data = data,
        .size_bytes = size_bytes,
        .queue = PORT_IO_QUEUE,
    };
}

static csd_status identify(struct port *port, uint32_t cns, uint32_t nsid,
                           void *data)
{
    struct port_command command = {
        .dwords = {nvme_admin_identify, nsid, [10] = cns},
        .data = data,
        .size_bytes = NVME_IDENTIFY_DATA_SIZE,
    };

    return port_demand(port, &command, "Identify");
}

/* Identify's strings are padded with spaces, and one shorter than `room`. */
static void copy_trimmed(char *text, size_t room, const char *field)
{
    size_t length = room - 1;

    while (length && field[length - 1] == ' ')
        length--;
    snprintf(text, room, "%.*s", (int)length, field);
}

static csd_status embedded_identify(struct transport *transport,
                                    struct identity *identity)
{
    struct embedded *drive = (struct embedded *)transport;
    struct nvme_id_ctrl data = {0};
    csd_status status = identify(drive->port, NVME_IDENTIFY_CNS_CTRL, 0, &data);

    identity->device[0] = '\0';
    copy_trimmed(identity->model, sizeof(identity->model), data.mn);
    copy_trimmed(identity->serial, sizeof(identity->serial), data.sn);
    copy_trimmed(identity->firmware, sizeof(identity->firmware), data.fr);
    return status;
}

static csd_status embedded_query(struct transport *transport, uint32_t page,
                                 void *buffer, uint32_t *size_bytes)
{
    struct embedded *drive = (struct embedded *)transport;
    struct port_command query =
        vendor_command(CSD_CMD_QUERY, page, buffer, *size_bytes);
    csd_status status = port_demand(drive->port, &query, "Query");

    *size_bytes = query.result[0];
    return status;
}

static csd_status embedded_configure(struct transport *transport,
                                     char *settings, uint16_t *nvme_status)
{
    struct embedded *drive = (struct embedded *)transport;
    struct port_command command = {
        .dwords = {CSD_ADMIN_SET_CONFIG, [10] = SET_CONFIG_BYTES},
        .data = settings,
        .size_bytes = SET_CONFIG_BYTES,
    };
    csd_status status = port_execute(drive->port, &command);

    *nvme_status = command.status;
    return status;
}

static csd_status embedded_finish(offload_handle handle,
                                  struct csd_scomp_report *report)
{
    struct embedded_offload *offload = handle;
    struct port_command finish = vendor_command(
        CSD_CMD_FINISH, offload->job, report, report ? sizeof(*report) : 0);

    return port_demand(offload->drive->port, &finish, "Finish");
}

static csd_status send_piece(struct embedded_offload *offload, uint32_t offset,
                             uint32_t total)
{
    struct port_command scomp = vendor_command(
        CSD_CMD_SCOMP, offload->job, (uint8_t *)offload->descriptor + offset,
        MIN(total - offset, CSD_SCOMP_MAX_TRANSFER));
    csd_status status;

    scomp.dwords[1] = CSD_NSID_SCRATCH;
    scomp.dwords[12] = total;
    scomp.dwords[13] = offset;
    while (!(status = port_execute(offload->drive->port, &scomp)) &&
           scomp.status == CSD_SC_BUSY)
        usleep(RETRY_US);
    if (!status)
        status = port_check(&scomp, "Scomp");
    if (!status && !offset)
        offload->job = scomp.result[0];
    return status;
}

static csd_status embedded_start(offload_handle handle,
                                 const struct request *request)
{
    struct embedded_offload *offload = handle;
    uint32_t total = descriptor_bytes(offload->descriptor);
    csd_status status = CSD_OK;

    (void)request;
    offload->job = 0;
    for (uint32_t offset = 0; !status && offset < total;
         offset += CSD_SCOMP_MAX_TRANSFER)
        status = send_piece(offload, offset, total);
    if (status && offload->job) {
        struct saved_error error;

        error_save(&error);
        embedded_finish(offload, NULL);
        error_restore(&error);
    }
    return status;
}

static csd_status embedded_fetch(offload_handle handle, void *buffer,
                                 struct piece *piece)
{
    struct embedded_offload *offload = handle;
    struct port_command fetch = vendor_command(CSD_CMD_FETCH, offload->job,
                                               buffer, CSD_SCOMP_MAX_TRANSFER);
    csd_status status = port_demand(offload->drive->port, &fetch, "Fetch");

    *piece = (struct piece){
        .size_bytes = CSD_FETCH_BYTES(fetch.result[0]),
        .stream = CSD_FETCH_STREAM(fetch.result[0]),
        .progress = fetch.result[1],
        .last = fetch.result[0] & CSD_FETCH_END,
    };
    if (fetch.result[0] & CSD_FETCH_QUEUED)
        usleep(RETRY_US);
    return status;
}

static void embedded_release(offload_handle handle)
{
    struct embedded_offload *offload = handle;
    struct saved_error error;

    error_save(&error);
    descriptor_free(offload->descriptor, &offload->drive->scratch);
    error_restore(&error);
    free(offload);
}

static bool copies_in_quickly(const struct request *request)
{
    for (unsigned i = 0; i < request->input_count; i++) {
        struct stat file;

        if (fstat(request->fds[i], &file) < 0 || !S_ISREG(file.st_mode) ||
            file.st_size > QUICK_COPY_BYTES)
            return false;
    }
    return true;
}

/* Runs the offload while its inputs are still empty, to hear of a wrong call.
 */
static csd_status rehearse(struct embedded_offload *offload,
                           const struct request *request)
{
    struct csd_scomp_report report = {0};
    struct piece piece = {0};
    void *buffer = malloc(CSD_SCOMP_MAX_TRANSFER);
    csd_status status =
        buffer ? embedded_start(offload, request) : fail_no_memory();

    if (!status) {
        while (!status && !piece.last) {
            status = embedded_fetch(offload, buffer, &piece);
            if (!status)
                status = request->copied_in(request->context, 0);
        }

        csd_status finished = embedded_finish(offload, &report);

        status = finished ? finished : status;
    }
    free(buffer);
    if (!status && report.outcome == CSD_JOB_USAGE)
        return fail(CSD_ERROR_USAGE, "%.*s", (int)sizeof(report.message),
                    report.message);
    return status;
}

static csd_status embedded_prepare(struct transport *transport,
                                   const struct request *request,
                                   offload_handle *handle)
{
    struct embedded_offload *offload = calloc(1, sizeof(*offload));

    if (!offload)
        return fail_no_memory();
    offload->drive = (struct embedded *)transport;
    offload->descriptor = descriptor_new(request);
    if (!offload->descriptor) {
        free(offload);
        return fail_no_memory();
    }

    csd_status status =
        copies_in_quickly(request) ? CSD_OK : rehearse(offload, request);

    if (!status)
        status = stage_inputs(&offload->drive->scratch, request,
                              &offload->descriptor);
    if (status)
        embedded_release(offload);
    else
        *handle = offload;
    return status;
}

static csd_status embedded_close(struct transport *transport)
{
    struct embedded *drive = (struct embedded *)transport;
    csd_status status = CSD_OK;

    if (drive->keeps_image)
        status = port_change_state(drive->port, CSD_LINK_SHUTDOWN);
    scratch_destroy(&drive->scratch);
    port_close(drive->port);
    free(drive);
    return status;
}

static const struct transport_ops embedded_ops = {
    .close = embedded_close,
    .identify = embedded_identify,
    .query = embedded_query,
    .configure = embedded_configure,
    .prepare = embedded_prepare,
    .start = embedded_start,
    .fetch = embedded_fetch,
    .finish = embedded_finish,
    .release = embedded_release,
};

csd_status embedded_open(const csd_options *options,
                         struct transport **transport)
{
    struct embedded *drive = calloc(1, sizeof(*drive));
    struct nvme_id_ns data = {0};

    if (!drive)
        return fail_no_memory();
    drive->transport.ops = &embedded_ops;
    drive->keeps_image = options->values[OPTION_IMAGE];

    csd_status status = port_open(options, &drive->port);

    if (!status)
        status = port_bring_up(drive->port);
    if (!status)
        status =
            identify(drive->port, NVME_IDENTIFY_CNS_NS, CSD_NSID_DATA, &data);
    if (!status)
        status = scratch_init(&drive->scratch, drive->port, le64toh(data.nsze));
    if (status) {
        if (drive->port)
            port_close(drive->port);
        free(drive);
        return status;
    }
    *transport = &drive->transport;
    return CSD_OK;
}
