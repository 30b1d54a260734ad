/* SPDX-License-Identifier: MIT */
/*
 * The host's writes.  Each waits for earlier writes to its page and for its
 * part of the map, reads the parts of the page that it leaves alone, waits for
 * an erased page, and is programmed: again, if that fails.
 */
#include "firmware/ftl/pagemap/placement.h"

static void begin(struct pagemap *ftl, struct ftl_request *request);
static void read_rest(struct pagemap *ftl, struct ftl_request *request);
static void program_waiting(struct pagemap *ftl);

void write_init(struct pagemap *ftl)
{
    ftl->writer.max_programs =
        ftl->placement->init(ftl) * ftl->base.config.nand.planes;
}

static struct ftl_request **bucket_of(struct pagemap *ftl, uint32_t lpn)
{
    return &ftl->writes[lpn % WRITE_BUCKETS];
}

static struct ftl_request *oldest_write(struct pagemap *ftl, uint32_t lpn)
{
    struct ftl_request *request = *bucket_of(ftl, lpn);

    while (request && request->lpn != lpn)
        request = progress_of(request)->next_in_bucket;
    return request;
}

bool write_is_programming(struct pagemap *ftl, uint32_t lpn)
{
    struct ftl_request *request = oldest_write(ftl, lpn);

    return request && progress_of(request)->is_programming;
}

static void claim(struct pagemap *ftl, struct ftl_request *request)
{
    ftl->claimed_pages += !progress_of(request)->has_claim;
    progress_of(request)->has_claim = true;
}

void write_page_unmapped(struct pagemap *ftl, uint32_t lpn)
{
    struct ftl_request *request = oldest_write(ftl, lpn);

    if (request) {
        claim(ftl, request);
        progress_of(request)->rest_is_stale =
            progress_of(request)->given_bytes <
            ftl->base.config.nand.page_bytes;
    }
}

static void finish(struct pagemap *ftl, struct ftl_request *request,
                   enum ftl_status status)
{
    struct ftl_request **link = bucket_of(ftl, request->lpn);
    struct ftl_request *successor;

    while (*link != request)
        link = &progress_of(*link)->next_in_bucket;
    *link = progress_of(request)->next_in_bucket;
    ftl->claimed_pages -= progress_of(request)->has_claim;

    successor = oldest_write(ftl, request->lpn);
    if (successor)
        begin(ftl, successor);
    request->done(request, status);
}

static struct ftl_request *pop_waiting(struct pagemap *ftl)
{
    struct ftl_request *request = ftl->writer.first_waiting;

    ftl->writer.first_waiting = request->next;
    return request;
}

static void wait_first(struct pagemap *ftl, struct ftl_request *request)
{
    request->next = ftl->writer.first_waiting;
    if (!ftl->writer.first_waiting)
        ftl->writer.last_waiting = request;
    ftl->writer.first_waiting = request;
}

static void programmed(struct nand_op *op, enum nand_result result,
                       const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct ftl_request *request = container_of(op, struct ftl_request, op);
    struct die *die = die_of(ftl, request->ppa);

    (void)spare;
    die->host_programs--;
    ftl->writer.programs--;
    progress_of(request)->is_programming = false;
    space_programmed(ftl, request->ppa, result);
    if (result == NAND_OK) {
        ftl->base.stats.host_pages++;
        ftl->root->life.host_pages++;
        map_set(ftl, request->lpn, request->ppa);
    } else {
        wait_first(ftl, request);
    }
    pause_operation_ended(ftl);
    gc_consider(ftl, die);
    if (result == NAND_OK)
        finish(ftl, request, FTL_OK);
    program_waiting(ftl);
}

static void program(struct pagemap *ftl, struct ftl_request *request,
                    struct die *die)
{
    die->host_programs++;
    ftl->writer.programs++;
    progress_of(request)->is_programming = true;
    nand_prepare(&request->op, programmed, ftl);
    request->ppa = space_program(ftl, die, &request->op, request->page,
                                 request->lpn, SPARE_HOST);
}

/* It always is, unless failures have used up the pages kept back. */
static bool room_is_coming(const struct pagemap *ftl)
{
    if (ftl->in_flight || ftl->is_paused)
        return true;
    for (uint32_t d = 0; d < ftl->die_count; d++) {
        if (ftl->dies[d].walked)
            return true;
    }
    return false;
}

/* NULL if the next page has to wait. */
static struct die *next_die(struct pagemap *ftl)
{
    struct die *die = ftl->writer.row_die;

    if (!die || !die_takes_host_pages(ftl, die))
        die = ftl->writer.out_of_room ? NULL : ftl->placement->next_die(ftl);
    ftl->writer.row_die = die;
    if (!die) {
        ftl->writer.out_of_room = true;
        if (!room_is_coming(ftl))
            state_turn_read_only(ftl);
        return NULL;
    }
    return die->host_programs + space_left_in_row(ftl, die) >
                   ftl->writer.max_programs
               ? NULL
               : die;
}

static void first_fetched(struct ftl_fetch *fetch)
{
    struct pagemap *ftl = pagemap_of(fetch->ftl);

    ftl->writer.is_fetching = false;
    program_waiting(ftl);
}

static bool map_is_ready(struct pagemap *ftl, uint32_t lpn)
{
    if (map_lookup(&ftl->base, lpn) != FTL_MAP_MISS)
        return map_hold(ftl, lpn);
    if (!ftl->writer.is_fetching) {
        ftl->writer.is_fetching = true;
        ftl->writer.fetch.done = first_fetched;
        ftl->writer.fetch.lpn = lpn;
        cache_fetch(ftl, &ftl->writer.fetch);
    }
    return false;
}

static void read_rest_again(struct pagemap *ftl, struct ftl_request *request)
{
    progress_of(request)->rest_is_stale = false;
    request->offset = progress_of(request)->given_offset;
    request->size_bytes = progress_of(request)->given_bytes;
    read_rest(ftl, request);
}

/*
 * A short row waits for more writes for as long as another is being programmed.
 * So a lone write does not wait, and a stream of them wastes no flash.
 */
static bool program_row(struct pagemap *ftl, struct die *die)
{
    uint32_t room = space_left_in_row(ftl, die), count = 0;

    for (struct ftl_request *request = ftl->writer.first_waiting;
         request && count < room && !progress_of(request)->rest_is_stale;
         request = request->next, count++) {
        if (!map_is_ready(ftl, request->lpn))
            return false;
    }
    if (count < room && ftl->writer.programs)
        return false;
    ftl->writer.row_die = NULL;
    space_fill_row(ftl, die, count);
    while (count--)
        program(ftl, pop_waiting(ftl), die);
    return true;
}

static void program_waiting(struct pagemap *ftl)
{
    while (ftl->writer.first_waiting) {
        struct die *die;

        if (ftl->base.stats.read_only) {
            finish(ftl, pop_waiting(ftl), FTL_WRITE_FAILED);
            continue;
        }
        if (progress_of(ftl->writer.first_waiting)->rest_is_stale) {
            read_rest_again(ftl, pop_waiting(ftl));
            continue;
        }
        die = ftl->is_paused ? NULL : next_die(ftl);
        if (!die || !log_has_room(ftl))
            return;
        if (ftl->program_pages > 1) {
            if (!program_row(ftl, die))
                return;
            continue;
        }
        if (!map_is_ready(ftl, ftl->writer.first_waiting->lpn))
            return;
        if (space_left_in_row(ftl, die) == 1)
            ftl->writer.row_die = NULL;
        program(ftl, pop_waiting(ftl), die);
    }
}

void write_resume(struct pagemap *ftl)
{
    ftl->writer.out_of_room = false;
    program_waiting(ftl);
}

static void gathered(struct nand_op *op, enum nand_result result,
                     const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;

    (void)result, (void)spare;
    ftl->writer.is_deferred = false;
    program_waiting(ftl);
}

static void wait_for_page(struct pagemap *ftl, struct ftl_request *request)
{
    struct writer *writer = &ftl->writer;

    request->next = NULL;
    if (writer->first_waiting)
        writer->last_waiting->next = request;
    else
        writer->first_waiting = request;
    writer->last_waiting = request;

    if (ftl->program_pages == 1) {
        if (writer->first_waiting == request)
            program_waiting(ftl);
    } else if (!writer->is_deferred) {
        /* Those that are given with this one can then share its row. */
        writer->is_deferred = true;
        nand_defer(nand_prepare(&writer->deferral, gathered, ftl));
    }
}

static void fetch_map(struct pagemap *ftl, struct ftl_request *request,
                      void (*done)(struct ftl_fetch *fetch))
{
    progress_of(request)->fetch.done = done;
    progress_of(request)->fetch.lpn = request->lpn;
    cache_fetch(ftl, &progress_of(request)->fetch);
}

static void rest_fetched(struct ftl_fetch *fetch)
{
    struct pagemap *ftl = pagemap_of(fetch->ftl);

    read_rest(ftl, request_of(fetch));
}

static void rest_was_read(struct nand_op *op, enum nand_result result,
                          const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct ftl_request *request = container_of(op, struct ftl_request, op);

    (void)spare;
    if (result == NAND_OK)
        read_rest(ftl, request);
    else
        finish(ftl, request, FTL_READ_FAILED);
}

static void unmapped(struct ftl_task *task, enum ftl_status status)
{
    struct pagemap *ftl = pagemap_of(task->ftl);

    finish(ftl, request_of(task), status);
}

/* Later writes to the page wait behind the request, so none is undone. */
static void unmap(struct pagemap *ftl, struct ftl_request *request)
{
    progress_of(request)->unmapping.done = unmapped;
    pause_to_trim(ftl, &progress_of(request)->unmapping, request->lpn, 1);
}

/* Grows the request to a whole page: first to its start, then to its end. */
static void read_rest(struct pagemap *ftl, struct ftl_request *request)
{
    uint32_t offset = request->offset ? 0 : request->size_bytes;
    uint32_t end =
        request->offset ? request->offset : ftl->base.config.nand.page_bytes;
    uint32_t ppa;

    if (offset == end) {
        if (progress_of(request)->may_unmap &&
            page_is_zeros(ftl, request->page))
            unmap(ftl, request);
        else
            wait_for_page(ftl, request);
        return;
    }
    ppa = map_lookup(&ftl->base, request->lpn);
    if (ppa == FTL_MAP_MISS) {
        fetch_map(ftl, request, rest_fetched);
    } else if (ppa == FTL_LOST_PAGE) {
        finish(ftl, request, FTL_READ_FAILED);
    } else {
        request->offset = 0;
        request->size_bytes += end - offset;
        nand_prepare(&request->op, rest_was_read, ftl);
        nand_read(&request->op, ppa, request->page + offset, offset,
                  end - offset);
    }
}

/* Scratch space may borrow from the spare blocks, as no mount keeps it. */
static uint32_t loan_pages(const struct pagemap *ftl, uint32_t lpn)
{
    const struct ftl_stats *stats = &ftl->base.stats;

    if (lpn < ftl->base.config.capacity_pages || !ftl->lends_to_scratch ||
        stats->bad_blocks >= stats->spare_blocks)
        return 0;
    return (stats->spare_blocks - stats->bad_blocks) / 2 * ftl->block_pages;
}

static void admit(struct pagemap *ftl, struct ftl_request *request)
{
    if (ftl->base.stats.read_only) {
        finish(ftl, request, FTL_WRITE_FAILED);
        return;
    }
    if (progress_of(request)->may_unmap &&
        map_lookup(&ftl->base, request->lpn) == NAND_NO_PAGE) {
        /* In a pause, the trim that unmapped it may not be in flash yet. */
        if (ftl->is_paused)
            unmap(ftl, request);
        else
            finish(ftl, request, FTL_OK);
        return;
    }
    if (map_lookup(&ftl->base, request->lpn) == NAND_NO_PAGE &&
        !progress_of(request)->has_claim) {
        if (ftl->base.stats.mapped_pages + ftl->claimed_pages >=
            ftl->base.config.capacity_pages + loan_pages(ftl, request->lpn)) {
            finish(ftl, request, FTL_FULL);
            return;
        }
        claim(ftl, request);
    }
    read_rest(ftl, request);
}

static void fetched(struct ftl_fetch *fetch)
{
    struct pagemap *ftl = pagemap_of(fetch->ftl);

    admit(ftl, request_of(fetch));
}

static void begin(struct pagemap *ftl, struct ftl_request *request)
{
    if (map_lookup(&ftl->base, request->lpn) == FTL_MAP_MISS)
        fetch_map(ftl, request, fetched);
    else
        admit(ftl, request);
}

void write_submit(struct pagemap *ftl, struct ftl_request *request,
                  bool may_unmap)
{
    struct ftl_request **link = bucket_of(ftl, request->lpn);
    bool first = true;

    for (; *link; link = &progress_of(*link)->next_in_bucket) {
        if ((*link)->lpn == request->lpn)
            first = false;
    }
    progress_of(request)->next_in_bucket = NULL;
    progress_of(request)->given_offset = request->offset;
    progress_of(request)->given_bytes = request->size_bytes;
    progress_of(request)->has_claim = false;
    progress_of(request)->is_programming = false;
    progress_of(request)->rest_is_stale = false;
    progress_of(request)->may_unmap = may_unmap;
    *link = request;
    if (first)
        begin(ftl, request);
}
