/* SPDX-License-Identifier: MIT */
/* The transport in a guest: csd.ko for offloads, libnvme for the rest. */
#include <errno.h>
#include <fcntl.h>
#include <libnvme.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "include/csd/ioctl.h"
#include "include/csd/link.h"
#include "libcsd/error.h"
#include "libcsd/options.h"
#include "libcsd/transport.h"

_Static_assert(CSD_IOCTL_LOG_STREAM == CSD_FETCH_LOG_STREAM, "passed on as is");

struct guest {
    struct transport transport;
    char device[PATH_MAX];
    unsigned number; /* of both csdN and nvmeN */
    int fd;
};

/* The driver runs one offload on each open descriptor. */
struct guest_offload {
    const struct guest *guest;
    const struct request *request;
    int fd;
};

static void read_attribute(unsigned number, const char *name, char *text,
                           size_t room)
{
    char directory[64];

    snprintf(directory, sizeof(directory), "/sys/class/nvme/nvme%u", number);

    char *value = nvme_get_attr(directory, name);

    snprintf(text, room, "%s", value ? value : "");
    free(value);
}

static bool is_our_controller(unsigned number)
{
    char vendor[16], device[16];

    read_attribute(number, "device/vendor", vendor, sizeof(vendor));
    read_attribute(number, "device/device", device, sizeof(device));
    return strtoul(vendor, NULL, 16) == CSD_PCI_VENDOR_ID &&
           strtoul(device, NULL, 16) == CSD_PCI_DEVICE_ID;
}

/* Finds the lowest-numbered of our controllers. */
static bool discover(unsigned *lowest)
{
    struct dirent **entries = NULL;
    int count = nvme_scan_ctrls(&entries);

    *lowest = UINT_MAX;
    for (int i = 0; i < count; i++) {
        unsigned number =
            strtoul(entries[i]->d_name + strlen("nvme"), NULL, 10);

        if (number < *lowest && is_our_controller(number))
            *lowest = number;
        free(entries[i]);
    }
    free(entries);
    return *lowest != UINT_MAX;
}

/* Asks sysfs, since the node may go by another name. */
static bool number_of_device(const char *device, unsigned *number)
{
    struct stat node;
    char link[64], target[PATH_MAX];

    if (stat(device, &node) < 0 || !S_ISCHR(node.st_mode))
        return false;
    snprintf(link, sizeof(link), "/sys/dev/char/%u:%u", major(node.st_rdev),
             minor(node.st_rdev));
    if (!realpath(link, target) || strncmp(basename(target), "csd", 3) != 0)
        return false;
    *number = strtoul(basename(target) + 3, NULL, 10);
    return true;
}

static csd_status open_device(const struct guest *guest, int *fd)
{
    *fd = open(guest->device, O_RDWR | O_CLOEXEC);
    if (*fd < 0)
        return fail(CSD_ERROR_DRIVE, "%s: %m%s", guest->device,
                    errno == ENOENT ? "; is csd.ko loaded?" : "");
    return CSD_OK;
}

static csd_status guest_close(struct transport *transport, bool is_abandoned)
{
    (void)is_abandoned;
    struct guest *guest = (struct guest *)transport;

    close(guest->fd);
    free(guest);
    return CSD_OK;
}

/* Linux's copy of the Identify data, which needs no privileges. */
static csd_status guest_identify(struct transport *transport,
                                 struct identity *identity)
{
    const struct guest *guest = (struct guest *)transport;

    snprintf(identity->device, sizeof(identity->device), "/dev/csd%u",
             guest->number);
    read_attribute(guest->number, "model", identity->model,
                   sizeof(identity->model));
    read_attribute(guest->number, "serial", identity->serial,
                   sizeof(identity->serial));
    read_attribute(guest->number, "firmware_rev", identity->firmware,
                   sizeof(identity->firmware));
    return CSD_OK;
}

static csd_status guest_query(struct transport *transport, uint32_t page,
                              void *buffer, uint32_t *size_bytes)
{
    const struct guest *guest = (struct guest *)transport;
    struct csd_ioctl_page query = {
        .buffer = (uintptr_t)buffer,
        .size_bytes = *size_bytes,
        .page = page,
    };

    if (TEMP_FAILURE_RETRY(ioctl(guest->fd, CSD_IOCTL_QUERY, &query)) < 0)
        return fail(CSD_ERROR_DRIVE, "%s: query failed: %m", guest->device);
    *size_bytes = query.size_bytes;
    return CSD_OK;
}

static csd_status guest_configure(struct transport *transport, char *settings,
                                  uint16_t *nvme_status)
{
    const struct guest *guest = (struct guest *)transport;
    struct nvme_passthru_cmd command = {
        .opcode = CSD_ADMIN_SET_CONFIG,
        .addr = (uintptr_t)settings,
        .data_len = SET_CONFIG_BYTES,
        .cdw10 = SET_CONFIG_BYTES,
    };
    char path[32];

    snprintf(path, sizeof(path), "/dev/nvme%u", guest->number);

    int fd = open(path, O_RDWR | O_CLOEXEC);
    int result = fd < 0 ? -1 : nvme_submit_admin_passthru(fd, &command, NULL);

    if (result < 0)
        error_set("%s: %m%s", path,
                  errno == EACCES ? "; only root may configure the drive" : "");
    if (fd >= 0)
        close(fd);
    *nvme_status = result & 0x7ff;
    return result < 0 ? CSD_ERROR_DRIVE : CSD_OK;
}

static csd_status guest_prepare(struct transport *transport,
                                const struct request *request,
                                offload_handle *handle)
{
    struct guest_offload *offload = malloc(sizeof(*offload));

    if (!offload)
        return fail_no_memory();
    offload->request = request;
    offload->guest = (struct guest *)transport;

    csd_status status = open_device(offload->guest, &offload->fd);

    if (status)
        free(offload);
    else
        *handle = offload;
    return status;
}

/* The rest of a file is a gathered input of one piece, after the ranges. */
static void add_inputs(const struct request *request,
                       struct csd_ioctl_piece *pieces,
                       struct csd_ioctl_start *start)
{
    for (size_t i = 0; i < request->range_count; i++) {
        const struct range *range = &request->ranges[i];

        pieces[start->piece_count++] = (struct csd_ioctl_piece){
            range->fd, range->input, range->offset, range->size_bytes};
    }
    for (unsigned i = 0; i < request->input_count; i++) {
        int fd = request->fds[i];

        if (!i && request->is_pushed) {
            fd = CSD_IOCTL_INPUT_PUSHED;
        } else if (request->rests >> i & 1) {
            pieces[start->piece_count++] =
                (struct csd_ioctl_piece){fd, i, request->starts[i],
                                         request->ends[i] - request->starts[i]};
            fd = CSD_IOCTL_INPUT_GATHERED;
        } else if (fd == GATHERED) {
            fd = CSD_IOCTL_INPUT_GATHERED;
        }
        start->inputs[i] = fd;
    }
}

/* Returns 0, or the driver's errno. */
static int try_start(const struct guest_offload *offload,
                     struct csd_ioctl_piece *pieces,
                     struct csd_ioctl_start *start)
{
    const struct request *request = offload->request;

    *start = (struct csd_ioctl_start){
        .params = (uintptr_t)request->params,
        .options = (uintptr_t)request->options,
        .pieces = (uintptr_t)pieces,
        .param_bytes = request->param_bytes,
        .option_bytes = request->option_bytes,
        .cores = request->cores,
        .input_count = request->input_count,
        .stored_outputs = request->stored,
        .refused_input = -1,
        .refused_piece = -1,
        .refused_output = -1,
    };
    snprintf(start->kernel, sizeof(start->kernel), "%s", request->kernel);
    add_inputs(request, pieces, start);
    memcpy(start->outputs, request->output_fds, sizeof(start->outputs));
    if (TEMP_FAILURE_RETRY(ioctl(offload->fd, CSD_IOCTL_START, start)) < 0)
        return errno;
    return 0;
}

/* Whether the first input was refused for a reason that read(2) does not have.
 */
static bool could_be_pushed(const struct csd_ioctl_start *start, int error)
{
    return !start->refused_input &&
           (error == EXDEV || error == EINVAL || error == EOPNOTSUPP ||
            error == ETXTBSY || error == E2BIG);
}

/* Lets the host carry a file that the drive cannot reach, if it may. */
static bool go_round(struct request *request,
                     const struct csd_ioctl_start *start, int error)
{
    uint32_t output = start->refused_output;

    if (output < CSD_SCOMP_STREAMS && (request->stored >> output & 1) &&
        (error == EXDEV || error == EINVAL || error == EOPNOTSUPP)) {
        request->stored &= ~(1u << output);
        return true;
    }
    if (!could_be_pushed(start, error) || !request->may_push ||
        request->is_pushed)
        return false;
    request->is_pushed = true;
    return true;
}

static const char *describe_error(int error)
{
    if (error == ECONNRESET)
        return "the offload was ended by a reset of the drive, a loss of its "
               "power or a suspend of the guest; run it again";
    return strerror(error);
}

static csd_status explain_refusal(const struct guest_offload *offload,
                                  const struct csd_ioctl_start *start,
                                  int error)
{
    const struct request *request = offload->request;
    const char *reason =
        start->reason[0] ? start->reason : describe_error(error);
    bool could_push = could_be_pushed(start, error);

    if ((uint32_t)start->refused_piece < request->range_count)
        return fail(CSD_ERROR_INPUT, "%s: %s",
                    request->ranges[start->refused_piece].name, reason);
    if ((uint32_t)start->refused_input < request->input_count)
        return fail(CSD_ERROR_INPUT, "%s: %s%s",
                    request->names[start->refused_input], reason,
                    could_push ? "; to send it to the drive, use - < FILE"
                               : "");
    if ((uint32_t)start->refused_output < CSD_SCOMP_STREAMS)
        return fail(CSD_ERROR_OUTPUT, "%s: %s",
                    request->output_names[start->refused_output], reason);
    return fail(CSD_ERROR_DRIVE, "%s: cannot start the offload: %s",
                offload->guest->device, reason);
}

static csd_status guest_start(offload_handle offload, struct request *request)
{
    struct csd_ioctl_piece *pieces =
        calloc(request->range_count + CSD_SCOMP_STREAMS, sizeof(*pieces));
    struct csd_ioctl_start start;
    struct stat first;
    int error;

    if (!pieces)
        return fail_no_memory();
    if (request->input_count && fstat(request->fds[0], &first) == 0 &&
        !S_ISREG(first.st_mode))
        request->is_pushed = true;
    do {
        error = try_start(offload, pieces, &start);
    } while (error && go_round(request, &start, error));
    free(pieces);
    return error ? explain_refusal(offload, &start, error) : CSD_OK;
}

static csd_status guest_fetch(offload_handle handle, void *buffer,
                              struct piece *piece)
{
    const struct guest_offload *offload = handle;
    struct csd_ioctl_fetch fetch = {
        .buffer = (uintptr_t)buffer,
        .size_bytes = CSD_SCOMP_MAX_TRANSFER,
        .stream = CSD_IOCTL_NO_STREAM,
    };

    if (ioctl(offload->fd, CSD_IOCTL_FETCH, &fetch) < 0) {
        /* An empty piece lets the caller look at what the signal meant. */
        *piece = (struct piece){0};
        if (errno == EINTR)
            return CSD_OK;
        if (fetch.stream < CSD_SCOMP_STREAMS)
            return fail(CSD_ERROR_OUTPUT, "%s: %s",
                        offload->request->output_names[fetch.stream],
                        describe_error(errno));
        return fail(CSD_ERROR_DRIVE, "%s: cannot fetch the output: %s",
                    offload->guest->device, describe_error(errno));
    }
    *piece = (struct piece){
        .size_bytes = fetch.size_bytes,
        .stream = fetch.stream,
        .progress = fetch.progress,
        .last = fetch.flags & CSD_IOCTL_FETCH_END,
        .wants_input = fetch.flags & CSD_IOCTL_FETCH_WANTS_INPUT,
        .is_queued = fetch.flags & CSD_IOCTL_FETCH_QUEUED,
    };
    return CSD_OK;
}

static csd_status guest_push(offload_handle handle, void *data,
                             uint32_t *size_bytes, bool is_last)
{
    const struct guest_offload *offload = handle;
    struct csd_ioctl_push push = {
        .buffer = (uintptr_t)data,
        .size_bytes = *size_bytes,
        .flags = is_last ? CSD_IOCTL_PUSH_END : 0,
    };

    if (TEMP_FAILURE_RETRY(ioctl(offload->fd, CSD_IOCTL_PUSH, &push)) < 0)
        return fail(CSD_ERROR_DRIVE, "%s: cannot push the input: %s",
                    offload->guest->device, describe_error(errno));
    *size_bytes = push.size_bytes;
    return CSD_OK;
}

static csd_status guest_peek(offload_handle handle, struct csd_scomp_peek *peek)
{
    const struct guest_offload *offload = handle;
    struct csd_ioctl_page page = {
        .buffer = (uintptr_t)peek,
        .size_bytes = sizeof(*peek),
    };

    if (TEMP_FAILURE_RETRY(ioctl(offload->fd, CSD_IOCTL_PEEK, &page)) == 0)
        return CSD_OK;
    return fail(CSD_ERROR_DRIVE, "%s: cannot peek at the offload: %s",
                offload->guest->device,
                errno == ENOTTY       ? "the driver is too old"
                : errno == EOPNOTSUPP ? "the firmware is too old"
                                      : describe_error(errno));
}

static csd_status guest_finish(offload_handle handle,
                               struct csd_scomp_report *report)
{
    const struct guest_offload *offload = handle;
    struct csd_ioctl_page page = {
        .buffer = (uintptr_t)report,
        .size_bytes = sizeof(*report),
    };

    if (TEMP_FAILURE_RETRY(ioctl(offload->fd, CSD_IOCTL_FINISH, &page)) < 0)
        return fail(CSD_ERROR_DRIVE, "%s: cannot finish the offload: %s",
                    offload->guest->device, describe_error(errno));
    return CSD_OK;
}

static void guest_release(offload_handle handle)
{
    struct guest_offload *offload = handle;

    close(offload->fd);
    free(offload);
}

static const struct transport_ops guest_ops = {
    .close = guest_close,
    .identify = guest_identify,
    .query = guest_query,
    .configure = guest_configure,
    .prepare = guest_prepare,
    .start = guest_start,
    .fetch = guest_fetch,
    .push = guest_push,
    .peek = guest_peek,
    .finish = guest_finish,
    .release = guest_release,
};

csd_status guest_open(const csd_options *options, struct transport **transport)
{
    const char *device = options->values[OPTION_DEVICE];
    const char *misplaced = options_for_private_drive(options);
    unsigned number;

    *transport = NULL;
    if (!device && !discover(&number))
        return CSD_OK;
    if (misplaced)
        return fail(CSD_ERROR_USAGE,
                    "--%s is a drive option, which a guest cannot apply; "
                    "give it to csd-vm",
                    misplaced);
    if (device && !number_of_device(device, &number))
        return fail(CSD_ERROR_USAGE, "%s is not a csd device", device);

    struct guest *guest = calloc(1, sizeof(*guest));

    if (!guest)
        return fail_no_memory();
    guest->transport.ops = &guest_ops;
    guest->number = number;
    if (device)
        snprintf(guest->device, sizeof(guest->device), "%s", device);
    else
        snprintf(guest->device, sizeof(guest->device), "/dev/csd%u", number);

    csd_status status = open_device(guest, &guest->fd);

    if (status)
        free(guest);
    else
        *transport = &guest->transport;
    return status;
}
