/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The csd-controller machine: its state, and what its files offer each other */
#ifndef CSD_CONTROLLER_H
#define CSD_CONTROLLER_H

#include "hw/boards.h"
#include "qemu/bitmap.h"
#include "include/csd/link.h"
#include "include/csd/recording.h"
#include "include/csd/registers.h"
#include "include/csd/sharing.h"
#include "isa-ext/tcg/hart.h"
#include "qemu-hw/image/backup.h"
#include "qemu-hw/model/busiest.h"
#include "qemu-hw/model/feed.h"
#include "qemu-hw/timed/spin.h"

#define TYPE_CSD_CONTROLLER MACHINE_TYPE_NAME("csd-controller")
#define CSD_MAX_THREADS 32 /* the limit of host.threads */
OBJECT_DECLARE_SIMPLE_TYPE(CsdController, CSD_CONTROLLER)

typedef struct CsdCoreMemory {
    MemoryRegion view; /* all that the core can address */
    MemoryRegion code, scratchpad, buffers, heap;
    MemoryRegion uncached; /* the way to the heap, for a core with no cache */
    uint8_t *heap_bytes;
    CsdHart *hart;
} CsdCoreMemory;

typedef struct CsdContext CsdContext;

typedef struct CsdRings {
    const CsdRequest *requests;
    CsdEvent *events;
    uint8_t *commands;
    uint16_t requests_taken, events_written, events_read;
    GQueue overflow; /* events that the ring has no room for */
    unsigned in_flight;
} CsdRings;

/* Ties drive time to the host's. */
typedef struct CsdPace {
    double factor;
    int64_t origin_ns;
    uint64_t origin_ps;
    uint64_t arrival_ps; /* the latest, so that arrivals keep their order */
    uint64_t completions, late;
    bool warned;
} CsdPace;

/* Ties drive time to a timed guest's. */
typedef struct CsdTurns {
    uint64_t doorbell_ps; /* the least that the guest's messages take */
    uint64_t latency_ps;  /* what those to the guest take */
    uint64_t floor_ps;    /* none of which may be due before this */
    uint64_t allowed_ps;
    CsdSpin spin;
} CsdTurns;

/* A processor of a timed guest, on the timeline. */
typedef struct CsdGuestTrack {
    bool known, busy;
    uint64_t since_ps;
} CsdGuestTrack;

/* A command that the host side has sent ahead. */
typedef struct CsdAhead {
    QSIMPLEQ_ENTRY(CsdAhead) next;
    CsdLinkAhead plan;
    CsdLinkMessage command; /* with the host side's tag */
    struct CsdAhead *follower;
    bool has_alarm;
    uint64_t submitted_ps;
} CsdAhead;

typedef struct CsdBacklog {
    QSIMPLEQ_HEAD(, CsdAhead) waiting, submitted;
    CsdAhead *latest;
    unsigned depth, outstanding;
    unsigned fetched; /* of the outstanding, those that have a tag */
} CsdBacklog;

typedef struct CsdBacklogs {
    CsdBacklog queues[CSD_LINK_IO_QUEUES + 1];
    /* A bit for each that is open, has commands waiting, or has submitted. */
    uint32_t open, filled, submitted;
    unsigned turn;       /* the queue that was served last */
    bool is_interrupted; /* one ran empty while commands were being submitted */
    CsdAhead *announced; /* it awaits its COMMAND */
    CsdAhead *sent[CSD_LINK_TAGS];
    DECLARE_BITMAP(tags, CSD_LINK_TAGS);
} CsdBacklogs;

typedef struct CsdHost {
    CsdLink *link;
    GQueue overflow;   /* messages that the ring has no room for */
    uint32_t sent;
    bool owes_wake;
    bool paused;       /* in lockstep, until RUN */
    void *unconfirmed; /* a transfer that is due, but not yet carried out */
    /* Of the latest messages, so that each kind keeps its order. */
    uint64_t last_rung_ps, last_in_ps, last_left_ps, last_out_ps;
    uint64_t delay_ps; /* see CSD_LINK_DELAY */
    CsdBacklogs backlogs;
    CsdPace pace;
    CsdTurns turns;
    CsdGuestTrack processors[CSD_LINK_PROCESSORS];
} CsdHost;

typedef struct CsdCapacitors {
    CsdBackup backup;
    GHashTable *volatile_pages; /* by number */
    bool is_unclaimed; /* pages were saved, and the firmware has not asked */
} CsdCapacitors;

enum { CSD_FILE_TRACE, CSD_FILE_RECORD, CSD_FILE_PROFILE, CSD_FILES };

typedef struct CsdFile {
    char *path;
    FILE *stream;  /* NULL if there is no such file, or it has failed */
    bool is_draft; /* the stream writes to memory, and not yet to fd */
    int fd;
} CsdFile;

struct CsdController {
    MachineState parent_obj;

    char *image_path, *drive, *settings, *gdb_port;
    bool linked, lockstep, timed, quiet;
    bool started; /* the host side has been told so */
    CsdFile files[CSD_FILES];
    bool lost_a_file;
    bool records_reply[CSD_LINK_TAGS]; /* see CSD_RECORDED_DATA */

    CsdConfig config;
    CsdImage image;
    CsdCapacitors capacitors;
    double factory_bad_share;
    CsdClock clock;
    CsdTimeline timeline;
    CsdFabric fabric;
    CsdFlash flash;
    uint32_t unit_due; /* the next of a page that is partly given, or 0 */
    CsdMark marks[CSD_POWER_ON + 1];
    CsdRings rings;
    CsdHost host;
    bool offloading;
    uint64_t operations_to_cut; /* 0 for never */
    uint32_t time_ns_high;

    MemoryRegion sram, dram, registers;
    uint8_t *sram_bytes, *dram_bytes;
    CsdCoreMemory core_memory[CSD_MAX_CORES];
    uint64_t stirred_ps[CSD_MAX_CORES]; /* the last event about each core */
    CsdContext *contexts[CSD_CONTEXTS];
    CsdHart *harts[1 + CSD_MAX_CORES];
};

/* A request between being taken and being answered. */
typedef struct CsdPending {
    CsdController *controller;
    CsdRequest request;
} CsdPending;

/* options.c */
void csd_options_add_properties(ObjectClass *klass);
/* Reads the configuration, and opens the files that it names. */
void csd_options_apply(CsdController *s);
/* Changes live keys: all of @settings, or none. */
bool csd_options_change(CsdController *s, const char *settings, GError **error);
char *csd_options_firmware(CsdController *s);
char *csd_options_shared_file(const char *name);

/* debug.c */
void csd_debug_listen(CsdController *s);

/* backtrace.c */
void csd_backtrace_print(CsdController *s, uint32_t context);

/* recorder.c */
void csd_recorder_init(CsdController *s);
void csd_recorder_add(CsdController *s, CsdRecorded entry, const void *data);
void csd_recorder_message(CsdController *s, const CsdLinkMessage *message,
                          uint64_t time_ps);

/* files.c */
bool csd_files_open(CsdController *s, GError **error);
void csd_files_start(CsdController *s);
/* Replaces the old files, if the message shows that the run is under way. */
void csd_files_host_spoke(CsdController *s);
/* Makes the run fail at its end, for this reason. */
void csd_files_fail_run(CsdController *s, const char *text);
/* Gives up a file for the reason in errno, which fails the run at its end. */
void csd_files_lose(CsdController *s, CsdFile *file);
void csd_files_close(CsdController *s);

/* lifeline.c */
void csd_lifeline_started(CsdController *s);
G_NORETURN G_GNUC_PRINTF(3, 4)
void csd_lifeline_exit(CsdController *s, unsigned kind, const char *format, ...);
#define csd_firmware_fault(s, format, ...) \
    csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL, "firmware fault: " format, \
                      ##__VA_ARGS__)

/* scheduler.c */
void csd_scheduler_install(CsdController *s); /* before any hart is made */
void csd_scheduler_start(void);
/* Waits until no host thread is inside the hart's code. */
void csd_scheduler_recall(CsdHart *hart);

/* registers.c */
void csd_registers_init(CsdController *s);
/* Faults unless the range lies in SRAM or DRAM.  @end may be NULL. */
void *csd_memory_at(CsdController *s, uint32_t address, uint32_t bytes,
                    CsdEnd *end);

/* requests.c */
void csd_requests_doorbell(CsdController *s, uint32_t value);
void csd_requests_raise(CsdController *s, CsdEvent event);
/* Allocates @bytes that begin with a CsdPending; the rest is zero. */
void *csd_requests_begin(CsdController *s, const CsdRequest *request,
                         size_t bytes);
/* Answers with @event, which may be NULL for no answer, and frees. */
void csd_requests_end(CsdPending *pending, const CsdEvent *event);
void csd_requests_succeed(void *pending, uint64_t value); /* a CsdAction */

/* Answers a request that took no time. */
void csd_requests_done(CsdController *s, const CsdRequest *request,
                       CsdEvent event);

typedef void CsdRequestHandler(CsdController *s, const CsdRequest *request);

/* flash.c */
CsdRequestHandler csd_flash_request;
void csd_flash_check_range(CsdController *s, uint32_t ppa, uint32_t offset,
                           uint32_t bytes);
/* Turns the result of an access to the image into a CSD_STATUS_. */
unsigned csd_flash_status(uint32_t ppa, int ret);

/* capacitors.c */
bool csd_capacitors_init(CsdController *s, GError **error);
CsdRequestHandler csd_capacitors_keep, csd_capacitors_drop;
CsdRequestHandler csd_capacitors_restore;
/* Returns how many pages were saved, which the firmware now answers for. */
uint32_t csd_capacitors_claim(CsdController *s);
/* Stops a firmware that would use flash without them. */
void csd_capacitors_check_claimed(CsdController *s);
void csd_capacitors_cut(CsdController *s);

/* fault.c */
CsdRequestHandler csd_fault_request;
bool csd_fault_inject(CsdController *s, const char *text, GError **error);
/* The share of the blocks that are bad from the factory. */
double csd_fault_factory_share(const CsdController *s);
/* Whether the block of @ppa is bad, or goes bad in this program or erase. */
bool csd_fault_block_fails(CsdController *s, uint32_t ppa, bool erasing);
/* Whether a page that is programmed now will be unreadable. */
bool csd_fault_page_fails(CsdController *s, uint32_t ppa);

/* cores.c */
void csd_cores_init(CsdController *s);
CsdRequestHandler csd_cores_reset, csd_cores_start, csd_cores_reply;
CsdRequestHandler csd_cores_program;
CsdRequestHandler csd_cores_budget;
/* Faults unless there is such a core and stream. */
CsdHart *csd_cores_find(CsdController *s, unsigned core, unsigned stream);

static inline CsdController *csd_controller_of(const CsdCore *core)
{
    return container_of(core->fabric, CsdController, fabric);
}

/* contexts.c */
CsdRequestHandler csd_contexts_save, csd_contexts_restore, csd_contexts_discard;
uint32_t csd_contexts_still_ns(CsdController *s, unsigned core);

/* The firmware is about to hear of @core, or of one of its streams. */
static inline void csd_contexts_stir(const CsdCore *core)
{
    CsdController *s = csd_controller_of(core);

    s->stirred_ps[core->hart - 1] = s->clock.now_ps;
}

/* core-memory.c */
void csd_core_memory_init(CsdController *s, unsigned core);
void csd_core_memory_wipe(CsdCoreMemory *memory);

/* streams.c */
CsdRequestHandler csd_streams_lend, csd_streams_open, csd_streams_feed;
CsdRequestHandler csd_streams_drain, csd_streams_pipe;
bool csd_streams_read(CsdFeed *feed);
void csd_streams_starved(CsdInput *input);
void csd_streams_blocked(CsdOutput *output);
void csd_streams_drained(CsdOutput *output, CsdDrain *drain, bool dropped);

/* sync.c */
void csd_sync_init(CsdController *s);
CsdRequestHandler csd_sync_request;
void csd_sync_shutdown(CsdController *s);

/* copy.c */
CsdRequestHandler csd_copy_request;

/* monitor.c */
CsdRequestHandler csd_monitor_counters, csd_monitor_core_counters;
CsdRequestHandler csd_monitor_mark, csd_monitor_busiest, csd_monitor_trace;
CsdRequestHandler csd_monitor_get_config, csd_monitor_set_config;
void csd_monitor_sync_trace(CsdController *s);

/* profiler.c */
void csd_profiler_init(CsdController *s);
CsdRequestHandler csd_profiler_symbols;
void csd_profiler_report(CsdController *s);

static inline uint64_t csd_link_latency_ps(const CsdController *s)
{
    return csd_ns_to_ps(s->config.link_ns);
}

static inline CsdLinkFlashWork csd_flash_work(const CsdController *s)
{
    return (CsdLinkFlashWork) { s->flash.page_programs * s->config.page_bytes,
                                s->flash.block_erases };
}

/* to-host.c */
CsdRequestHandler csd_host_transfer, csd_host_send;
/* Goes on with what waited for the host side; returns whether anything did. */
bool csd_host_resume_sending(CsdController *s);
void csd_host_push(CsdController *s, CsdLinkMessage message);

/* from-host.c: takes the host side's messages; returns whether it had any. */
bool csd_host_receive(CsdController *s);
/* An untimed host side's command or request leaves it at @sent_ps. */
void csd_host_admit(CsdController *s, const CsdLinkMessage *message,
                    uint64_t sent_ps);

/* backlog.c: returns whether the message was one for the backlogs. */
bool csd_backlog_receive(CsdController *s, const CsdLinkMessage *message);
void csd_backlog_complete(CsdController *s, unsigned tag, uint16_t status);

static inline bool csd_backlog_is_starved(const CsdBacklogs *backlogs)
{
    return backlogs->open & ~backlogs->filled;
}

/* host.c */
void csd_host_init(CsdController *s);
/* Takes what the host side has sent, and sets the clock's limit. */
void csd_host_poll(CsdController *s);
void csd_host_wake(CsdController *s);
/* Sleeps, without the BQL, until the clock can move or eventfd @fd is set. */
void csd_host_sleep(CsdController *s, int fd);

/* turns.c.  Only the last two may be called without a timed guest. */
void csd_turns_init(CsdController *s);
/* When a message that leaves now reaches the guest. */
uint64_t csd_turns_due_ps(CsdController *s);
/* Notes how far the guest lets the clock go, and returns whether that helps. */
bool csd_turns_look(CsdController *s);
void csd_turns_promise(CsdController *s);
void csd_turns_before_sleep(CsdController *s);
/* Wakes it if it sleeps, and the drive has gone as far as it may. */
void csd_turns_wake_guest(CsdController *s);
void csd_turns_run_state(CsdController *s, bool running);
/* Brings an idle drive's clock up to the guest's. */
void csd_turns_catch_up(CsdController *s);

/* guest-tracks.c */
void csd_guest_track_change(CsdController *s, unsigned index, bool busy,
                            uint64_t time_ps);
/* Writes the spans that are still open, as far as they are known. */
void csd_guest_tracks_flush(CsdController *s);

/* pace.c */
/* The drive time that the host's clock allows; CSD_NEVER without pacing. */
uint64_t csd_pace_allowed_ps(CsdController *s);
/* The drive time of something that the host does at this moment. */
uint64_t csd_pace_arrival_ps(CsdController *s);
/* How long until @time_ps is allowed; -1 for ever. */
int64_t csd_pace_wait_ns(CsdController *s, uint64_t time_ps);
void csd_pace_completion(CsdController *s);
/* Forgets the time that the machine has stood still. */
void csd_pace_resume(CsdController *s);

#endif
