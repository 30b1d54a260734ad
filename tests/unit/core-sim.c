/* SPDX-License-Identifier: MIT */
#include "tests/unit/core-sim.h"

#include <string.h>

#include "firmware/offload/kernels.h"
#include "include/csd/mailbox.h"
#include "include/csd/sharing.h"
#include "tests/unit/check.h"

#define KERNEL(text, does_reduce)                                              \
    {                                                                          \
        .about = {.name = text,                                                \
                  .min_inputs = 1,                                             \
                  .max_inputs = 1,                                             \
                  .outputs = 1,                                                \
                  .splits = 2,                                                 \
                  .reduces = does_reduce},                                     \
        .split = CSD_SPLIT_RECORDS,                                            \
        .record_bytes = 1,                                                     \
    }

enum kernel {
    COPY,
    HOARD,
    CHATTER,
    STUMBLE,
    KERNELS
};

static const struct image images[KERNELS] = {
    KERNEL("copy", false),
    KERNEL("hoard", true),
    KERNEL("chatter", false),
    KERNEL("stumble", false),
};

static struct core_sim {
    struct mailbox mailbox;
    enum kernel kernel;
    bool is_started, is_calling;

    GQueue feeds; /* of CsdRequest */
    uint16_t segment;
    uint32_t head;
    bool has_ended;
    struct core_sim *writer; /* whose pipe it reads */

    GQueue drains;          /* of CsdRequest */
    uint32_t drained_bytes; /* into the first of them */
    CsdRequest pipe;
    uint64_t piped_bytes;
    bool owes_log;
    uint32_t stirred_ns; /* its last step, or request */
    /* Read, and not yet written. */
    uint8_t buffer[32768];
    uint32_t buffered_bytes;
} cores[CSD_MAX_CORES + CSD_CONTEXTS], *const contexts = &cores[CSD_MAX_CORES];

const uint8_t monitor_start[1], monitor_end[1];

void kernels_init(void)
{
}

const struct image *kernel_find(const char *name)
{
    for (enum kernel kernel = 0; kernel < KERNELS; kernel++) {
        if (!strcmp(images[kernel].about.name, name))
            return &images[kernel];
    }
    return NULL;
}

void *hw_core_memory(uint32_t core, uint32_t address)
{
    assert_int_equal(address, MAILBOX_ADDRESS);
    return &cores[core].mailbox;
}

static void finish(GQueue *queue, CsdRequest *request, const CsdEvent *event)
{
    g_queue_remove(queue, request);
    hardware_finish(request, event);
    g_free(request);
}

static struct core_sim *reader_of(const struct core_sim *writer)
{
    for (size_t i = 0; i < G_N_ELEMENTS(cores); i++) {
        if (cores[i].writer == writer)
            return &cores[i];
    }
    return NULL;
}

static void drop_feeds(struct core_sim *core)
{
    while (core->feeds.head)
        finish(&core->feeds, core->feeds.head->data, NULL);
}

static void reset(struct core_sim *core)
{
    struct core_sim *reader = reader_of(core);

    drop_feeds(core);
    while (core->drains.head)
        finish(&core->drains, core->drains.head->data, NULL);
    if (core->pipe.op)
        hardware_finish(&core->pipe, NULL);
    if (reader)
        reader->writer = NULL;
    memset(core, 0, offsetof(struct core_sim, buffer));
    core->buffered_bytes = 0;
}

static void move(struct core_sim *to, struct core_sim *from)
{
    struct core_sim *reader = reader_of(from);

    assert_true(from->is_started && !to->is_started);
    drop_feeds(from);
    *to = *from;
    memset(from, 0, sizeof(*from));
    if (reader)
        reader->writer = to;
}

static void stir(struct core_sim *core)
{
    core->stirred_ns = hw_read(CSD_REG_TIME_NS_LOW);
}

/* A core that could take a step is given one long before it counts as still. */
uint32_t core_sim_still_ns(uint32_t index)
{
    if (!cores[index].is_started || hardware.held_cores >> index & 1)
        return 0;
    return hw_read(CSD_REG_TIME_NS_LOW) - cores[index].stirred_ns;
}

static void open_input(struct core_sim *core, const CsdRequest *request)
{
    assert_true(!core->is_started || core->is_calling);
    for (GList *link = core->feeds.head, *next; link; link = next) {
        CsdRequest *feed = link->data;

        next = link->next;
        if (feed->feed.segment == core->segment)
            finish(&core->feeds, feed, NULL);
    }
    core->segment = request->feed.segment;
    core->head = request->feed.position;
    core->has_ended = request->flags & CSD_REQUEST_LAST;
}

static void keep(GQueue *queue, const CsdRequest *request)
{
    g_queue_push_tail(queue, g_memdup2(request, sizeof(*request)));
}

void core_sim_request(const CsdRequest *request)
{
    switch (request->op) {
    case CSD_OP_FEED:
        assert_true(request->feed.position % hardware.page_bytes +
                        request->feed.size_bytes <=
                    hardware.page_bytes);
        keep(&cores[request->feed.core].feeds, request);
        stir(&cores[request->feed.core]);
        return;
    case CSD_OP_DRAIN:
        keep(&cores[request->drain.core].drains, request);
        stir(&cores[request->drain.core]);
        return;
    case CSD_OP_PIPE:
        assert_false(cores[request->pipe.core].pipe.op);
        cores[request->pipe.core].pipe = *request;
        cores[request->pipe.to_core].writer = &cores[request->pipe.core];
        return;
    case CSD_OP_OPEN:
        open_input(&cores[request->feed.core], request);
        break;
    case CSD_OP_SYMBOLS:
        cores[request->symbols.core].kernel =
            kernel_find(hardware_memory(request->symbols.program)) - images;
        break;
    case CSD_OP_CORE_RESET:
        reset(&cores[request->core]);
        break;
    case CSD_OP_CORE_START:
        assert_false(cores[request->core].is_started);
        cores[request->core].is_started = true;
        stir(&cores[request->core]);
        break;
    case CSD_OP_CORE_REPLY:
        assert_true(cores[request->core].is_calling);
        cores[request->core].is_calling = false;
        stir(&cores[request->core]);
        break;
    case CSD_OP_CORE_SAVE:
        assert_true(core_sim_still_ns(request->copy.from));
        *(uint32_t *)hardware_memory(request->copy.to) =
            cores[request->copy.from].head;
        move(&contexts[request->copy.size_bytes], &cores[request->copy.from]);
        hardware.saves++;
        break;
    case CSD_OP_CORE_RESTORE:
        move(&cores[request->copy.from], &contexts[request->copy.size_bytes]);
        stir(&cores[request->copy.from]);
        break;
    case CSD_OP_CORE_DISCARD:
        assert_true(contexts[request->copy.size_bytes].is_started);
        reset(&contexts[request->copy.size_bytes]);
        break;
    default:
        fail_msg("request %u is unknown", request->op);
    }
    hardware_finish(request, &(CsdEvent){0});
}

static void call(struct core_sim *core, uint32_t what, uint32_t argument)
{
    core->is_calling = true;
    core->mailbox.call = what;
    core->mailbox.arguments[0] = argument;
    hardware_raise(
        (CsdEvent){.type = CSD_EVENT_CORE_CALL, .stream.core = core - cores});
}

static void take_input(struct core_sim *core, const void *data,
                       uint32_t size_bytes)
{
    if (!hardware.skips_data && data)
        memcpy(core->buffer, data, size_bytes);
    else if (!hardware.skips_data)
        memset(core->buffer, 0, size_bytes);
    core->buffered_bytes = size_bytes;
    core->head += size_bytes;
    core->owes_log = core->kernel == CHATTER;
    hardware.bytes_read += size_bytes;
}

static const void *source_of(const CsdRequest *feed)
{
    uint64_t address = (uint64_t)feed->feed.ppa * hardware.page_bytes;

    if (feed->flags & CSD_REQUEST_DRAM)
        return hardware_memory(feed->feed.ppa);
    if (feed->feed.ppa == CSD_PPA_ZEROS)
        return NULL;
    assert_true(address < SIM_FLASH_BYTES);
    return &hardware.flash[address + feed->feed.offset];
}

static void land(struct core_sim *core, CsdRequest *feed)
{
    CsdEvent event = {
        .value = feed->feed.size_bytes,
        .stream = {feed->feed.core, 0, feed->feed.segment, feed->feed.position},
    };

    if (!(feed->flags & CSD_REQUEST_DRAM) && source_of(feed) &&
        hardware_random(100) < hardware.erase_percent) {
        event.status = CSD_STATUS_ERASED;
    } else {
        take_input(core, source_of(feed), feed->feed.size_bytes);
        core->has_ended = feed->flags & CSD_REQUEST_LAST;
    }
    finish(&core->feeds, feed, &event);
}

static bool read_input(struct core_sim *core)
{
    struct core_sim *writer = core->writer;

    if (writer && writer->buffered_bytes) {
        take_input(core, writer->buffer, writer->buffered_bytes);
        writer->piped_bytes += writer->buffered_bytes;
        writer->buffered_bytes = 0;
        return true;
    }
    for (GList *link = core->feeds.head; link; link = link->next) {
        CsdRequest *feed = link->data;

        if (feed->feed.segment == core->segment &&
            feed->feed.position == core->head) {
            land(core, feed);
            return true;
        }
    }
    return false;
}

static void finish_drain(struct core_sim *core)
{
    finish(&core->drains, core->drains.head->data,
           &(CsdEvent){.value = core->drained_bytes});
    core->drained_bytes = 0;
}

static bool write_output(struct core_sim *core)
{
    const CsdRequest *drain = g_queue_peek_head(&core->drains);
    uint32_t size_bytes;

    if (core->pipe.op || !drain)
        return false;
    size_bytes = MIN(core->buffered_bytes,
                     drain->drain.size_bytes - core->drained_bytes);
    core->buffered_bytes -= size_bytes;
    if (!hardware.skips_data) {
        memcpy(hardware_memory(drain->drain.address + core->drained_bytes),
               core->buffer, size_bytes);
        memmove(core->buffer, core->buffer + size_bytes, core->buffered_bytes);
    }
    core->drained_bytes += size_bytes;
    if (core->drained_bytes == drain->drain.size_bytes)
        finish_drain(core);
    return true;
}

static void flush_output(struct core_sim *core)
{
    struct core_sim *reader = reader_of(core);

    if (core->drained_bytes)
        finish_drain(core);
    if (!core->pipe.op)
        return;
    if (reader) {
        reader->writer = NULL;
        reader->has_ended = true;
    }
    hardware_finish(&core->pipe, &(CsdEvent){.spare = {core->piped_bytes}});
    core->pipe.op = 0;
}

static bool step(uint32_t index)
{
    struct core_sim *core = &cores[index];
    uint32_t order = core->mailbox.order;

    if (!core->is_started || core->is_calling ||
        (order != ORDER_SETUP && hardware.held_cores >> index & 1))
        return false;
    if (core->owes_log) {
        core->owes_log = false;
        core->mailbox.text[0] = '\n';
        call(core, CALL_LOG, 1);
    } else if (core->buffered_bytes) {
        return write_output(core);
    } else if (order == ORDER_SETUP || order == ORDER_FLUSH ||
               core->has_ended) {
        flush_output(core);
        call(core, CALL_READY, 0);
    } else if (core->kernel == STUMBLE && core->head >= SIM_STUMBLE_OFFSET) {
        call(core, CALL_FAILED, CSD_JOB_FAILED);
    } else {
        return read_input(core);
    }
    return true;
}

bool core_sim_step(uint32_t index)
{
    if (!step(index))
        return false;
    stir(&cores[index]);
    return true;
}
