/* SPDX-License-Identifier: MIT */
#include "tests/unit/offload-rig.h"

#include <string.h>

#include "firmware/offload/drive.h"
#include "firmware/offload/memory.h"
#include "firmware/offload/offload.h"
#include "tests/unit/check.h"

#define FETCH_BYTES (256u << 10)
#define MAX_CLIENTS (SIM_TAGS / 2)

struct slot {
    struct command command;
    struct nvme_sqe sqe;
    bool is_busy;
};

/* The host's side of one offload.  It can cancel while a command is out. */
static struct client {
    struct offload offload;
    struct slot working, finishing;
    GByteArray *descriptor, *input;
    uint32_t sent_bytes, news;
    bool is_pausing; /* the drive has said to ask again later */
    bool owes_input;
    uint8_t *buffer;
    struct csd_scomp_extent space;
} clients[MAX_CLIENTS];

static uint32_t client_count;
static bool has_completions;
static uint64_t progress; /* grows with all that the host gets done */
static uint32_t chunks_at_start, descriptors_at_start;

/* The descriptor */

static void append(GByteArray *array, const void *data, size_t size_bytes)
{
    g_byte_array_append(array, data, size_bytes);
}

static void add_option(GByteArray *descriptor, uint32_t type,
                       const void *payload, uint32_t size_bytes)
{
    static const uint8_t zeros[8];

    append(descriptor, &(struct csd_scomp_option){type, size_bytes}, 8);
    append(descriptor, payload, size_bytes);
    append(descriptor, zeros, -size_bytes % 8);
}

/* Scatters the input over flash, and keeps a copy of what it should read as. */
static uint32_t add_extents(struct client *client)
{
    const struct offload_plan *plan = &client->offload.plan;
    uint32_t count = 0;

    while (plan->extent_bytes && client->input->len < plan->size_bytes) {
        uint32_t size_bytes = 1 + hardware_random(plan->extent_bytes);
        struct csd_scomp_extent extent = {
            client->input->len,
            hardware_random(RIG_STORE_START - size_bytes),
            MIN(size_bytes, plan->size_bytes - client->input->len),
        };

        append(client->input, &hardware.flash[extent.lba], extent.sectors);
        if (!plan->is_pushed) {
            append(client->descriptor, &extent, sizeof(extent));
            count++;
        }
    }
    return count;
}

static void describe(struct client *client)
{
    const struct offload_plan *plan = &client->offload.plan;
    GByteArray *descriptor = client->descriptor;
    struct csd_scomp_header header = {
        .version = CSD_SCOMP_VERSION,
        .cores = plan->cores,
        .input_count = 1,
        .inputs[0].size_bytes = plan->is_pushed ? 0 : plan->size_bytes,
        .inputs[0].flags =
            plan->is_pushed ? CSD_INPUT_PUSHED : CSD_INPUT_BYTE_EXTENTS,
    };

    g_strlcpy(header.kernel, plan->kernels[0], sizeof(header.kernel));
    g_byte_array_set_size(descriptor, sizeof(header));
    header.inputs[0].extent_count = add_extents(client);
    memcpy(descriptor->data, &header, sizeof(header));
    for (uint32_t i = 1; i < G_N_ELEMENTS(plan->kernels) && plan->kernels[i];
         i++) {
        struct csd_scomp_stage stage = {.parent = i - 1};

        g_strlcpy(stage.kernel, plan->kernels[i], sizeof(stage.kernel));
        add_option(descriptor, CSD_OPTION_STAGE, &stage, sizeof(stage));
    }
    if (plan->store_address)
        add_option(descriptor, CSD_OPTION_STORE, &(uint32_t){1}, 4);
    for (uint32_t i = 0; i < plan->padding_bytes / 16; i++)
        add_option(descriptor, CSD_OPTION_BUDGET, &(uint64_t){0}, 8);
}

struct offload *offload_rig_submit(struct offload_plan plan)
{
    struct client *client = &clients[client_count++];

    assert_true(client_count <= MAX_CLIENTS);
    *client = (struct client){
        .offload.plan = plan,
        .descriptor = g_byte_array_new(),
        .input = g_byte_array_new(),
        .buffer = g_malloc(FETCH_BYTES),
    };
    describe(client);
    return &client->offload;
}

/* Commands */

/* `sqe` has its opcode, its size and its last two dwords. */
static void issue(struct client *client, struct nvme_sqe sqe, void *buffer,
                  void (*handler)(struct command *))
{
    bool is_finish = sqe.opcode == CSD_CMD_FINISH;
    struct slot *slot = is_finish ? &client->finishing : &client->working;
    uint16_t tag = (client - clients) * 2 + is_finish;

    sqe.nsid = CSD_NSID_DATA;
    sqe.cdw11 = client->offload.id;
    *slot = (struct slot){{.sqe = &slot->sqe, .tag = tag}, sqe, true};
    hardware.host_buffers[tag] = buffer;
    handler(&slot->command);
}

static void scomp(struct command *command)
{
    offload_scomp(command, &(struct offload_namespace){
                               .sectors = SIM_FLASH_BYTES / CSD_SECTOR_BYTES});
}

static void send_descriptor(struct client *client)
{
    const GByteArray *descriptor = client->descriptor;
    struct nvme_sqe sqe = {
        .opcode = CSD_CMD_SCOMP,
        .cdw10 =
            MIN(descriptor->len - client->sent_bytes, CSD_SCOMP_MAX_TRANSFER),
        .cdw12 = descriptor->len,
        .cdw13 = client->sent_bytes,
    };

    issue(client, sqe, descriptor->data + client->sent_bytes, scomp);
}

static void push(struct client *client)
{
    const struct offload *offload = &client->offload;
    uint64_t left_bytes = offload->plan.size_bytes - offload->pushed_bytes;
    uint32_t size_bytes = 1 + hardware_random(FETCH_BYTES);
    struct nvme_sqe sqe = {
        .opcode = CSD_CMD_PUSH,
        .cdw10 = FETCH_BYTES,
        .cdw12 = MIN(left_bytes, size_bytes),
        .cdw13 = left_bytes <= size_bytes,
    };

    client->owes_input = false;
    if (client->input->len)
        memcpy(client->buffer, client->input->data + offload->pushed_bytes,
               sqe.cdw12);
    issue(client, sqe, client->buffer, offload_push);
}

/* A few sectors at a time, each run following the last. */
static void give_space(struct client *client)
{
    struct csd_scomp_extent *space = &client->space;
    struct nvme_sqe sqe = {.opcode = CSD_CMD_SPACE, .cdw10 = sizeof(*space)};

    space->offset_sectors += space->sectors;
    space->lba = client->offload.plan.store_address / CSD_SECTOR_BYTES +
                 space->offset_sectors;
    space->sectors = 1 + hardware_random(300);
    issue(client, sqe, space, offload_space);
}

static void act(struct client *client)
{
    struct offload *offload = &client->offload;
    uint32_t news = client->news;

    if (offload->has_finished || client->finishing.is_busy)
        return;
    if (offload->id && (offload->is_cancelled || news & CSD_FETCH_END)) {
        issue(client,
              (struct nvme_sqe){.opcode = CSD_CMD_FINISH,
                                .cdw10 = sizeof(offload->report)},
              &offload->report, offload_finish);
        return;
    }
    if (client->working.is_busy || client->is_pausing)
        return;
    client->news = 0;
    if (offload->is_cancelled)
        offload->has_finished = true;
    else if (client->sent_bytes < client->descriptor->len)
        send_descriptor(client);
    else if (news & CSD_FETCH_WANTS_SPACE)
        give_space(client);
    else if (client->owes_input && !offload->is_unfed)
        push(client);
    else if (!offload->is_unread)
        issue(client,
              (struct nvme_sqe){.opcode = CSD_CMD_FETCH, .cdw10 = FETCH_BYTES},
              client->buffer, offload_fetch);
}

static void fetched(struct client *client, uint32_t result)
{
    struct offload *offload = &client->offload;
    uint32_t size_bytes = CSD_FETCH_BYTES(result);

    client->news = result;
    client->owes_input |= result & CSD_FETCH_WANTS_INPUT;
    offload->is_queued = result & CSD_FETCH_QUEUED;
    client->is_pausing =
        offload->is_queued && !(result & CSD_FETCH_WANTS_INPUT);
    progress += size_bytes;
    if (CSD_FETCH_STREAM(result) == CSD_FETCH_LOG_STREAM) {
        offload->log_bytes += size_bytes;
        return;
    }
    assert_true(offload->output_bytes + size_bytes <= offload->plan.size_bytes);
    if (client->input->len && !hardware.skips_data)
        assert_false(memcmp(client->buffer,
                            client->input->data + offload->output_bytes,
                            size_bytes));
    offload->output_bytes += size_bytes;
}

void command_complete(struct command *command, uint16_t status)
{
    struct slot *slot = container_of(command, struct slot, command);
    struct client *client = &clients[command->tag / 2];
    uint8_t opcode = slot->sqe.opcode;

    assert_true(slot->is_busy);
    slot->is_busy = false;
    has_completions = true;
    if (opcode == CSD_CMD_SCOMP && status == CSD_SC_BUSY) {
        client->is_pausing = true;
        return;
    }
    assert_int_equal(status, NVME_SC_SUCCESS);
    progress += opcode != CSD_CMD_FETCH;
    if (opcode == CSD_CMD_SCOMP) {
        client->offload.id = command->result[0];
        client->sent_bytes += slot->sqe.cdw10;
    } else if (opcode == CSD_CMD_FETCH) {
        fetched(client, command->result[0]);
    } else if (opcode == CSD_CMD_PUSH) {
        client->offload.pushed_bytes += command->result[0];
    } else if (opcode == CSD_CMD_FINISH) {
        assert_false(client->working.is_busy);
        client->offload.has_finished = true;
    }
}

/* Running */

static void act_all(void)
{
    do {
        has_completions = false;
        for (uint32_t i = 0; i < client_count; i++)
            act(&clients[i]);
    } while (has_completions);
}

/* The drive is stuck once the host has asked everything again in vain. */
bool offload_rig_run(uint32_t steps)
{
    for (uint32_t idle_rounds = 0; idle_rounds < 3;) {
        uint64_t before = progress + hardware.bytes_read;

        for (uint32_t i = 0; i < client_count; i++)
            clients[i].is_pausing = false;
        act_all();
        while (hardware_step()) {
            if (has_completions)
                act_all();
            if (!--steps)
                return true;
        }
        hardware_fire_timers();
        idle_rounds =
            progress + hardware.bytes_read == before ? idle_rounds + 1 : 0;
    }
    return false;
}

void offload_rig_settle(void)
{
    assert_false(offload_rig_run(100000000));
}

void offload_rig_abort_all(void)
{
    offload_abort_all();
    for (uint32_t i = 0; i < client_count; i++)
        clients[i].offload.has_finished = true;
}

void offload_rig_check(const struct offload *offload)
{
    const struct client *client = (const struct client *)offload;
    const struct offload_plan *plan = &offload->plan;

    assert_true(offload->has_finished);
    assert_string_equal(offload->report.message, "");
    assert_int_equal(offload->report.outcome, CSD_JOB_OK);
    assert_int_equal(offload->report.output_bytes, plan->size_bytes);
    assert_int_equal(offload->output_bytes,
                     plan->store_address ? 0 : plan->size_bytes);
    if (plan->store_address && plan->size_bytes)
        assert_false(memcmp(&hardware.flash[plan->store_address],
                            client->input->data, plan->size_bytes));
}

/* How many of a size there is room for, which a leak or a gap would lower. */
static uint32_t count_descriptors(void)
{
    struct job_memory *memory =
        job_memory_take(sizeof(struct csd_scomp_header));
    uint32_t count = memory ? 1 + count_descriptors() : 0;

    if (memory)
        job_memory_free(memory, sizeof(struct csd_scomp_header));
    return count;
}

void offload_rig_start(uint32_t cores, uint32_t page_bytes, uint32_t seed)
{
    hardware_start(cores, page_bytes, seed);
    offload_init(&hardware_ftl, 1000);
    chunks_at_start = chunks_left();
    descriptors_at_start = count_descriptors();
}

void offload_rig_finish(void)
{
    hardware.held_cores = 0;
    hardware.map_is_stalled = false;
    for (uint32_t i = 0; i < client_count; i++)
        clients[i].offload.is_cancelled = true;
    offload_rig_settle();
    while (client_count) {
        struct client *client = &clients[--client_count];

        assert_true(client->offload.has_finished);
        assert_false(client->working.is_busy || client->finishing.is_busy);
        g_byte_array_unref(client->descriptor);
        g_byte_array_unref(client->input);
        g_free(client->buffer);
    }
    for (uint32_t i = 0; i < hardware.cores; i++)
        assert_null(drive.cores[i].owner);
    assert_int_equal(drive.swapped_count, 0);
    assert_int_equal(hardware.requests_in_flight, 0);
    assert_int_equal(chunks_left(), chunks_at_start);
    assert_int_equal(count_descriptors(), descriptors_at_start);
}
