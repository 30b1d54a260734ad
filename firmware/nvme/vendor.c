/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/vendor.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/base/syslog.h"
#include "firmware/ftl/ftl.h"
#include "firmware/nvme/controller.h"
#include "firmware/nvme/health.h"
#include "firmware/nvme/namespace.h"
#include "firmware/nvme/reply.h"
#include "firmware/offload/offload.h"
#include "include/csd/link.h"

#define MAX_SETTINGS_BYTES 4096
#define SEEK_PAGES         4096
#define MAX_KERNELS        (REPLY_BYTES / sizeof(struct csd_scomp_kernel))

/* The reply buffer of a SET_CONFIG. */
struct settings {
    char text[MAX_SETTINGS_BYTES + sizeof("4294967295")];
    char refusal[CSD_REASON_BYTES];
};

/* By tag. */
static struct lookup {
    struct ftl_fetch fetch;
    struct command *command;
} lookups[CSD_LINK_TAGS];

static char last_refusal[CSD_REASON_BYTES];

static struct command *command_of(struct hw_waiter *waiter)
{
    return container_of(waiter, struct command, waiter);
}

void vendor_scomp(struct command *command)
{
    struct offload_namespace namespace;
    bool exists = namespace_find(command->sqe->nsid, &namespace.first_lpn,
                                 &namespace.sectors);

    offload_scomp(command, exists ? &namespace : NULL);
}

static void send_page(struct command *command, uint32_t size_bytes)
{
    command->result[0] = size_bytes;
    reply_send(command, reply_buffer(command), size_bytes, command->sqe->cdw10);
}

static void config_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    send_page(command_of(waiter), event->value);
}

static void counters_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    (void)event;
    send_page(command_of(waiter),
              hw_read(CSD_REG_ALL_CORES) > CSD_FIRST_CORES
                  ? sizeof(struct csd_scomp_counters)
                  : offsetof(struct csd_scomp_counters, more));
}

static void ask_hardware(struct command *command, uint8_t op)
{
    CsdRequest *request = hw_request(op, &command->waiter);

    request->copy.to = (uintptr_t)reply_buffer(command);
    request->copy.from = 0;
    request->copy.size_bytes = REPLY_BYTES;
}

static void ask_for_counters(struct command *command)
{
    struct csd_scomp_counters *page = reply_buffer(command);
    CsdRequest *request = hw_request(CSD_OP_BUSIEST, NULL);

    request->copy.to = (uintptr_t)&page->busiest;
    request->copy.from = CSD_POWER_ON;
    for (uint32_t i = CSD_FIRST_CORES; i < hw_read(CSD_REG_ALL_CORES); i++) {
        request = hw_request(CSD_OP_CORE_COUNTERS, NULL);
        request->copy.to = (uintptr_t)&page->more.cores[i - CSD_FIRST_CORES];
        request->copy.from = i;
    }
    command->waiter.done = counters_arrived;
    ask_hardware(command, CSD_OP_COUNTERS);
}

void vendor_peek(struct command *command)
{
    uint32_t size_bytes = offload_peek(command, reply_buffer(command));

    if (size_bytes)
        send_page(command, size_bytes);
}

void vendor_query(struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    void *page = reply_buffer(command);

    if (sqe->cdw10 % 4 || sqe->cdw10 > CSD_SCOMP_MAX_TRANSFER) {
        command_complete(command, NVME_SC_INVALID_FIELD);
        return;
    }

    switch (sqe->cdw11) {
    case CSD_QUERY_KERNELS:
        send_page(command, offload_list_kernels(page, MAX_KERNELS) *
                               sizeof(struct csd_scomp_kernel));
        break;
    case CSD_QUERY_CONFIG:
        command->waiter.done = config_arrived;
        ask_hardware(command, CSD_OP_GET_CONFIG);
        break;
    case CSD_QUERY_COUNTERS:
        ask_for_counters(command);
        break;
    case CSD_QUERY_FTL:
        health_describe_ftl(page);
        send_page(command, sizeof(struct csd_scomp_ftl));
        break;
    case CSD_QUERY_LOG:
        send_page(command,
                  syslog_read(page) * sizeof(struct csd_scomp_log_line));
        break;
    case CSD_QUERY_REFUSAL:
        send_page(command, strlcpy(page, last_refusal, REPLY_BYTES));
        break;
    default:
        command_complete(command, NVME_SC_INVALID_FIELD);
    }
}

static void refuse_settings(struct command *command, const char *reason)
{
    strlcpy(last_refusal, reason, sizeof(last_refusal));
    command_complete(command, NVME_SC_INVALID_FIELD);
}

static void settings_applied(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = command_of(waiter);
    const struct settings *settings = reply_buffer(command);

    if (event->status)
        refuse_settings(command, settings->refusal);
    else
        command_complete(command, NVME_SC_SUCCESS);
}

static void pass_on(struct command *command, uint8_t op, const char *text)
{
    struct settings *settings = reply_buffer(command);
    CsdRequest *request = hw_request(op, &command->waiter);

    command->waiter.done = settings_applied;
    request->copy.to = (uintptr_t)settings->refusal;
    request->copy.from = (uintptr_t)text;
    request->copy.size_bytes = strlen(text);
}

static void look_up(struct command *command, uint32_t lpn,
                    void (*done)(struct ftl_fetch *fetch))
{
    struct lookup *lookup = &lookups[command->tag];

    *lookup = (struct lookup){{.done = done, .lpn = lpn}, command};
    ftl_fetch(namespace_ftl, &lookup->fetch);
}

static char *fault_text(const struct command *command)
{
    struct settings *settings = reply_buffer(command);

    return settings->text + strlen(CSD_FAULT_PREFIX);
}

static void fault_located(struct ftl_fetch *fetch)
{
    struct command *command =
        container_of(fetch, struct lookup, fetch)->command;
    uint32_t ppa = ftl_lookup(namespace_ftl, fetch->lpn);

    if (ppa >= FTL_LOST_PAGE) {
        refuse_settings(command, "fault: no page of flash holds that lba");
        return;
    }
    sprintf(strstr(fault_text(command), " lba="), " ppa=%" PRIu32, ppa);
    command->result[0] = ppa;
    pass_on(command, CSD_OP_FAULT, fault_text(command));
}

static void inject_fault(struct command *command)
{
    char *word = strstr(fault_text(command), " lba=");
    char *digits = word ? word + strlen(" lba=") : NULL;
    struct span span;

    if (!word)
        pass_on(command, CSD_OP_FAULT, fault_text(command));
    else if (!*digits || digits[strspn(digits, "0123456789")] ||
             namespace_locate(CSD_NSID_DATA, strtoull(digits, NULL, 10), 1,
                              &span) != NVME_SC_SUCCESS)
        refuse_settings(command, "fault: lba=N comes last, and names a block "
                                 "of the drive");
    else
        look_up(command, span.start / hw_read(CSD_REG_PAGE_BYTES),
                fault_located);
}

static void settings_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = command_of(waiter);
    struct settings *settings = reply_buffer(command);

    settings->text[command->sqe->cdw10] = '\0';
    if (event->status)
        command_complete(command, event->value);
    else if (controller_is_resetting())
        command_complete(command, NVME_SC_ABORT_REQUESTED);
    else if (strncmp(settings->text, CSD_FAULT_PREFIX,
                     strlen(CSD_FAULT_PREFIX)) == 0)
        inject_fault(command);
    else
        pass_on(command, CSD_OP_SET_CONFIG, settings->text);
}

void vendor_set_config(struct command *command)
{
    uint32_t size_bytes = command->sqe->cdw10;

    if (!size_bytes || size_bytes % 4 || size_bytes > MAX_SETTINGS_BYTES)
        refuse_settings(command, "settings take 4 to 4096 bytes, in dwords");
    else
        reply_receive(command, size_bytes, settings_arrived);
}

static bool is_mapped(uint32_t lpn)
{
    uint32_t ppa = ftl_lookup(namespace_ftl, lpn);

    return ppa != NAND_NO_PAGE && ppa != FTL_MAP_MISS;
}

static void seek_on(struct ftl_fetch *fetch);

static void seek_from(struct command *command, uint32_t lpn)
{
    uint32_t end_lpn = hw_read(CSD_REG_CAPACITY_PAGES);

    lpn = ftl_skip_unmapped(namespace_ftl, lpn, end_lpn);
    if (lpn == end_lpn)
        command_complete(command, NVME_SC_SUCCESS);
    else
        look_up(command, lpn, seek_on);
}

/* It looks at only so many pages at a time, so that other commands go on. */
static void seek_on(struct ftl_fetch *fetch)
{
    struct command *command =
        container_of(fetch, struct lookup, fetch)->command;
    uint32_t end_lpn = hw_read(CSD_REG_CAPACITY_PAGES);
    uint32_t lpn = fetch->lpn;

    if (end_lpn - lpn > SEEK_PAGES)
        end_lpn = lpn + SEEK_PAGES;
    while (lpn < end_lpn && ftl_lookup(namespace_ftl, lpn) == NAND_NO_PAGE)
        lpn++;
    if (lpn == end_lpn || !is_mapped(lpn)) {
        seek_from(command, lpn);
        return;
    }
    command->result[0] = lpn;
    for (; lpn < end_lpn && is_mapped(lpn); lpn++)
        command->result[1]++;
    command_complete(command, NVME_SC_SUCCESS);
}

void vendor_seek(struct command *command)
{
    if (command->sqe->nsid != CSD_NSID_DATA)
        command_complete(command, NVME_SC_INVALID_NS);
    else if (command->sqe->cdw11 > hw_read(CSD_REG_CAPACITY_PAGES))
        command_complete(command, NVME_SC_LBA_RANGE);
    else
        seek_from(command, command->sqe->cdw11);
}
