/* SPDX-License-Identifier: MIT */
/*
 * The host's writes.  Each waits for earlier writes to its page, reads the
 * parts of the page that it leaves alone, waits for an erased page, and is
 * programmed.
 */
#include "firmware/ftl/placement.h"
#include "firmware/ftl/state.h"

/*
 * How many of placement's bursts may wait at a die: enough to keep it busy
 * beside slower ones, and few enough that a read behind them is soon served.
 */
#define BURSTS_AT_DIE 4

static void begin(struct ftl_request *request);

static struct ftl_request **bucket_of(uint32_t lpn)
{
    return &ftl.writes[lpn % FTL_WRITE_BUCKETS];
}

static struct ftl_request *oldest_write(uint32_t lpn)
{
    struct ftl_request *request = *bucket_of(lpn);

    while (request && request->lpn != lpn)
        request = request->next_in_bucket;
    return request;
}

bool write_in_progress(uint32_t lpn)
{
    return oldest_write(lpn) != NULL;
}

static void finish(struct ftl_request *request, enum ftl_status status)
{
    struct ftl_request **link = bucket_of(request->lpn);
    struct ftl_request *successor;

    while (*link != request)
        link = &(*link)->next_in_bucket;
    *link = request->next_in_bucket;

    successor = oldest_write(request->lpn);
    if (successor)
        begin(successor);
    request->done(request, status);
}

/* Nothing else maps or unmaps a page between begin() and this. */
static void release_claim(const struct ftl_request *request)
{
    if (ftl_lookup(request->lpn) == NAND_NO_PAGE)
        ftl.claimed_pages--;
}

static void fail(struct ftl_request *request, enum ftl_status status)
{
    release_claim(request);
    finish(request, status);
}

static struct ftl_request *pop_waiting(void)
{
    struct ftl_request *request = ftl.first_waiting;

    ftl.first_waiting = request->next_waiting;
    return request;
}

void write_fail_from_now_on(void)
{
    ftl.stats.read_only = true;
    while (ftl.first_waiting)
        fail(pop_waiting(), FTL_WRITE_FAILED);
}

static void program_waiting(void);

static void programmed(struct nand_op *op, bool ok,
                       const struct nand_spare *spare)
{
    struct ftl_request *request = container_of(op, struct ftl_request, op);
    struct die *die = die_of(request->ppa);

    (void)spare;
    die->host_programs--;
    if (!ok) {
        write_fail_from_now_on();
        fail(request, FTL_WRITE_FAILED);
        return;
    }

    block_of(request->ppa)->programmed_pages++;
    ftl.stats.host_pages++;
    release_claim(request);
    map_set(request->lpn, request->ppa);
    gc_consider(die);
    program_waiting();
    finish(request, FTL_OK);
}

static void program(struct ftl_request *request, struct die *die)
{
    struct nand_spare spare = {
        .lpn = request->lpn,
        .sequence = ftl.next_sequence++,
    };

    die->host_programs++;
    request->ppa = space_take_page(die);
    request->op.done = programmed;
    nand_program(&request->op, request->ppa, request->page, &spare);
}

/* It always is, unless failed programs have used up the pages kept back. */
static bool room_is_coming(void)
{
    for (uint32_t d = 0; d < ftl.die_count; d++) {
        if (ftl.dies[d].walked || ftl.dies[d].host_programs)
            return true;
    }
    return false;
}

static void program_waiting(void)
{
    uint32_t max_programs =
        BURSTS_AT_DIE * placement_burst_rows() * ftl.config.nand.planes;

    while (ftl.first_waiting && !ftl.out_of_room) {
        struct die *die = ftl.row_die ? ftl.row_die : placement_next_die();
        uint32_t left_in_row;

        if (!die) {
            ftl.out_of_room = true;
            break;
        }
        ftl.row_die = die;
        left_in_row = space_left_in_row(die);
        if (die->host_programs + left_in_row > max_programs)
            return;
        if (left_in_row == 1)
            ftl.row_die = NULL;
        program(pop_waiting(), die);
    }
    if (ftl.first_waiting && !room_is_coming())
        write_fail_from_now_on();
}

void write_room_made(void)
{
    ftl.out_of_room = false;
    program_waiting();
}

static void wait_for_page(struct ftl_request *request)
{
    if (ftl.stats.read_only) {
        fail(request, FTL_WRITE_FAILED);
        return;
    }
    request->next_waiting = NULL;
    if (ftl.first_waiting) {
        ftl.last_waiting->next_waiting = request;
        ftl.last_waiting = request;
        return;
    }
    ftl.first_waiting = ftl.last_waiting = request;
    program_waiting();
}

static void read_rest(struct ftl_request *request);

static void rest_was_read(struct nand_op *op, bool ok,
                          const struct nand_spare *spare)
{
    struct ftl_request *request = container_of(op, struct ftl_request, op);

    (void)spare;
    if (ok)
        read_rest(request);
    else
        fail(request, FTL_READ_FAILED);
}

/* Grows the request to a whole page: first to its start, then to its end. */
static void read_rest(struct ftl_request *request)
{
    uint32_t offset = request->offset ? 0 : request->size_bytes;
    uint32_t end =
        request->offset ? request->offset : ftl.config.nand.page_bytes;

    if (offset == end) {
        wait_for_page(request);
        return;
    }
    request->offset = 0;
    request->size_bytes += end - offset;
    request->op.done = rest_was_read;
    nand_read(&request->op, ftl_lookup(request->lpn), request->page + offset,
              offset, end - offset);
}

static void begin(struct ftl_request *request)
{
    if (ftl_lookup(request->lpn) == NAND_NO_PAGE) {
        if (ftl.stats.mapped_pages + ftl.claimed_pages >=
            ftl.config.capacity_pages) {
            finish(request, FTL_FULL);
            return;
        }
        ftl.claimed_pages++;
    }
    read_rest(request);
}

void ftl_write(struct ftl_request *request)
{
    struct ftl_request **link = bucket_of(request->lpn);
    bool first = true;

    for (; *link; link = &(*link)->next_in_bucket) {
        if ((*link)->lpn == request->lpn)
            first = false;
    }
    request->next_in_bucket = NULL;
    *link = request;
    if (first)
        begin(request);
}
