/* SPDX-License-Identifier: MIT */
/* The transport with no guest: the driver's commands, to a private drive. */
#include "libcsd/transport.h"

#include <libnvme.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "include/csd/link.h"
#include "libcsd/embedded/disk.h"
#include "libcsd/embedded/staging.h"
#include "libcsd/error.h"
#include "libcsd/options.h"

/* How long to leave the drive to other threads' jobs before asking again. */
#define RETRY_US 1000
/* Above this, a wrong call is looked for before the input is copied in. */
#define QUICK_COPY_BYTES (4 << 20)
/* Enough to check parameters, and soon over if a kernel never ends. */
#define REHEARSAL_CYCLES (1 << 24)

struct embedded {
    struct transport transport;
    struct initiator *initiator;
    struct scratch scratch;
    bool keeps_image;
    _Atomic bool has_run_a_job;
};

struct embedded_offload {
    struct embedded *drive;
    const struct request *request;
    struct descriptor *descriptor;
    uint32_t job;
    bool has_run; /* and not only been rehearsed */
};

static struct initiator_command vendor_command(uint8_t opcode, uint32_t subject,
                                               void *data, uint32_t size_bytes)
{
    return (struct initiator_command){
        .dwords = {opcode, CSD_NSID_DATA, [10] = size_bytes, [11] = subject},
        .data = data,
        .size_bytes = size_bytes,
        .queue = INITIATOR_IO_QUEUE,
    };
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
    struct initiator_command command = {
        .dwords = {nvme_admin_identify, [10] = NVME_IDENTIFY_CNS_CTRL},
        .data = &data,
        .size_bytes = sizeof(data),
    };
    csd_status status =
        initiator_demand(drive->initiator, &command, "Identify");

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
    struct initiator_command query =
        vendor_command(CSD_CMD_QUERY, page, buffer, *size_bytes);
    csd_status status = initiator_demand(drive->initiator, &query, "Query");

    *size_bytes = query.result[0];
    return status;
}

static csd_status embedded_configure(struct transport *transport,
                                     char *settings, uint16_t *nvme_status)
{
    struct embedded *drive = (struct embedded *)transport;
    struct initiator_command command = {
        .dwords = {CSD_ADMIN_SET_CONFIG, [10] = SET_CONFIG_BYTES},
        .data = settings,
        .size_bytes = SET_CONFIG_BYTES,
    };
    csd_status status = initiator_execute(drive->initiator, &command);

    *nvme_status = command.status;
    return status;
}

static csd_status embedded_finish(offload_handle handle,
                                  struct csd_scomp_report *report)
{
    struct embedded_offload *offload = handle;
    struct initiator_command finish = vendor_command(
        CSD_CMD_FINISH, offload->job, report, report ? sizeof(*report) : 0);

    csd_status status =
        initiator_demand(offload->drive->initiator, &finish, "Finish");

    if (offload->has_run &&
        (status || !report || report->outcome != CSD_JOB_USAGE))
        offload->drive->has_run_a_job = true;
    return status;
}

static csd_status send_piece(struct embedded_offload *offload, uint8_t *whole,
                             uint32_t offset, uint32_t total)
{
    const struct request *request = offload->request;
    struct initiator_command scomp =
        vendor_command(CSD_CMD_SCOMP, offload->job, whole + offset,
                       MIN(total - offset, CSD_SCOMP_MAX_TRANSFER));
    csd_status status;

    scomp.dwords[1] = CSD_NSID_SCRATCH;
    scomp.dwords[12] = total;
    scomp.dwords[13] = offset;
    while (!(status = initiator_execute(offload->drive->initiator, &scomp)) &&
           scomp.status == CSD_SC_BUSY &&
           !(status = request->copied_in(request->context, -1)))
        usleep(RETRY_US);
    if (!status)
        status = initiator_check(&scomp, "Scomp");
    if (!status && !offset)
        offload->job = scomp.result[0];
    return status;
}

static void abandon(struct embedded_offload *offload)
{
    struct saved_error error;

    error_save(&error);
    embedded_finish(offload, NULL);
    error_restore(&error);
}

/* Sends the descriptor, the request's options, and then any more. */
static csd_status submit(struct embedded_offload *offload, const void *more,
                         size_t more_bytes)
{
    const struct request *request = offload->request;
    size_t size_bytes = descriptor_bytes(offload->descriptor);
    size_t total = size_bytes + request->option_bytes + more_bytes;
    csd_status status = CSD_OK;

    if (total > CSD_SCOMP_MAX_DESCRIPTOR)
        return fail(CSD_ERROR_USAGE, "the kernels and extents are over %u MiB",
                    CSD_SCOMP_MAX_DESCRIPTOR >> 20);

    uint8_t *whole = malloc(total);

    if (!whole)
        return fail_no_memory();
    memcpy(whole, offload->descriptor, size_bytes);
    if (request->option_bytes)
        memcpy(whole + size_bytes, request->options, request->option_bytes);
    if (more_bytes)
        memcpy(whole + total - more_bytes, more, more_bytes);

    offload->job = 0;
    for (uint32_t offset = 0; !status && offset < total;
         offset += CSD_SCOMP_MAX_TRANSFER)
        status = send_piece(offload, whole, offset, total);
    free(whole);
    if (status && offload->job)
        abandon(offload);
    return status;
}

static csd_status embedded_start(offload_handle handle, struct request *request)
{
    struct embedded_offload *offload = handle;

    for (unsigned i = 0; i < request->input_count; i++)
        request->ends[i] = request->starts[i] +
                           offload->descriptor->header.inputs[i].size_bytes;
    request->stored = 0; /* no file of the host lies on this drive */
    offload->has_run = true;
    return submit(offload, NULL, 0);
}

static csd_status embedded_fetch(offload_handle handle, void *buffer,
                                 struct piece *piece)
{
    struct embedded_offload *offload = handle;
    struct initiator_command fetch = vendor_command(
        CSD_CMD_FETCH, offload->job, buffer, CSD_SCOMP_MAX_TRANSFER);
    csd_status status =
        initiator_demand(offload->drive->initiator, &fetch, "Fetch");

    *piece = (struct piece){
        .size_bytes = CSD_FETCH_BYTES(fetch.result[0]),
        .stream = CSD_FETCH_STREAM(fetch.result[0]),
        .progress = fetch.result[1],
        .last = fetch.result[0] & CSD_FETCH_END,
        .wants_input = fetch.result[0] & CSD_FETCH_WANTS_INPUT,
        .is_queued = fetch.result[0] & CSD_FETCH_QUEUED,
    };
    return status;
}

static csd_status embedded_push(offload_handle handle, void *data,
                                uint32_t *size_bytes, bool is_last)
{
    struct embedded_offload *offload = handle;
    struct initiator_command push = vendor_command(
        CSD_CMD_PUSH, offload->job, data, roundup(*size_bytes, 4));

    push.dwords[12] = *size_bytes;
    push.dwords[13] = is_last;

    csd_status status =
        initiator_demand(offload->drive->initiator, &push, "Push");

    *size_bytes = push.result[0];
    return status;
}

static csd_status embedded_peek(offload_handle handle,
                                struct csd_scomp_peek *page)
{
    struct embedded_offload *offload = handle;
    struct initiator_command peek =
        vendor_command(CSD_CMD_PEEK, offload->job, page, sizeof(*page));

    return initiator_demand(offload->drive->initiator, &peek, "Peek");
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
    if (request->is_pushed)
        return true; /* a rehearsal would wait for the push */
    for (unsigned i = 0; i < request->input_count; i++) {
        if (input_bytes(request, i) > QUICK_COPY_BYTES)
            return false;
    }
    return true;
}

/* Runs the offload on empty inputs, only to hear of a wrong call. */
static csd_status rehearse(struct embedded_offload *offload)
{
    static const struct {
        struct csd_scomp_option option;
        uint64_t cycles;
    } budget = {{CSD_OPTION_BUDGET, sizeof(uint64_t)}, REHEARSAL_CYCLES};
    const struct request *request = offload->request;
    struct csd_scomp_report report = {0};
    struct piece piece = {0};
    void *buffer = malloc(CSD_SCOMP_MAX_TRANSFER);
    csd_status status =
        buffer ? submit(offload, &budget, sizeof(budget)) : fail_no_memory();

    if (!status) {
        /* On a busy drive, copying in is a better use of the wait. */
        while (!status && !piece.last && !piece.is_queued) {
            status = embedded_fetch(offload, buffer, &piece);
            if (!status)
                status = request->copied_in(request->context, 0);
        }
        if (status)
            abandon(offload);
        else
            status = embedded_finish(offload, &report);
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
    offload->request = request;
    offload->descriptor = descriptor_new(request);
    if (!offload->descriptor) {
        free(offload);
        return fail_no_memory();
    }

    csd_status status = copies_in_quickly(request) ? CSD_OK : rehearse(offload);

    if (!status)
        status = stage_inputs(&offload->drive->scratch, request,
                              &offload->descriptor);
    if (status)
        embedded_release(offload);
    else
        *handle = offload;
    return status;
}

static csd_status embedded_close(struct transport *transport, bool is_abandoned)
{
    struct embedded *drive = (struct embedded *)transport;
    csd_status status = CSD_OK;

    if (drive->keeps_image)
        status = initiator_change_state(drive->initiator, CSD_LINK_SHUTDOWN);
    scratch_destroy(&drive->scratch);
    if (is_abandoned && !drive->has_run_a_job)
        initiator_keep_old_files(drive->initiator);
    status = initiator_close(drive->initiator, status);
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
    .push = embedded_push,
    .peek = embedded_peek,
    .finish = embedded_finish,
    .release = embedded_release,
};

csd_status embedded_open(const csd_options *options,
                         struct transport **transport)
{
    struct embedded *drive = calloc(1, sizeof(*drive));
    struct disk disk;

    if (!drive)
        return fail_no_memory();
    drive->transport.ops = &embedded_ops;
    drive->keeps_image = options->values[OPTION_IMAGE];

    /* The image may be full, as an aged one is, and inputs still need room. */
    csd_status status =
        options->values[OPTION_IMAGE]
            ? disk_open_with(options, "ftl.scratch_loan=on", &disk)
            : disk_open(options, &disk);

    drive->initiator = disk.initiator;
    if (!status)
        status = scratch_init(&drive->scratch, disk.initiator,
                              disk.size_bytes / CSD_SECTOR_BYTES);
    if (status) {
        disk_close(&disk, status);
        free(drive);
        return status;
    }
    *transport = &drive->transport;
    return CSD_OK;
}
