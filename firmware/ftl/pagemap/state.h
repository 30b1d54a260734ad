/* SPDX-License-Identifier: MIT */
/*
 * The context of the page-mapped FTL, and what its files share.
 * docs/firmware.md gives the reasons.
 *
 * The tables in flash are always those of the last checkpoint.  What has
 * happened since is the log: the spare areas of the pages programmed, and the
 * notes in the root.  Three rules make that enough:
 *
 * - The map changes only when a program has ended, and of two programs for one
 *   logical page the one with the higher sequence number has the newer data.
 * - A block is erased only when it has no valid page and the root says so.
 * - Checkpoints and trims happen in a pause, with no program or erase of data
 *   under way.
 *
 * Where pages are units of larger ones (nand.page_units), data is programmed a
 * whole row at a time.  A row that is short of data begins with fillers.
 */
#ifndef PAGEMAP_STATE_H
#define PAGEMAP_STATE_H

#include "firmware/ftl/pagemap/format.h"
#include "firmware/ftl/pagemap/parts.h"

#define WRITE_BUCKETS 1024
/* One to collect into, and one in case that fails or is torn. */
#define KEPT_BLOCKS 2
/* With the open one, the blocks of each die that add nothing to its room. */
#define RESERVED_BLOCKS (KEPT_BLOCKS + 1)
/* For the state of the placement policy. */
#define PLACEMENT_BYTES 512
/* The log's limit, in units of checkpoint_pages. */
#define LONGEST_LOG 8

/* A page on its way out of a victim, or being looked at by the mount. */
struct visit {
    struct nand_op op;
    struct ftl_fetch fetch;
    struct die *die;
    uint32_t ppa;
    uint32_t new_ppa;
    struct nand_spare spare;
    bool is_found; /* valid, and in its buffer */
    bool is_unreadable;
};

struct die {
    struct block *blocks;
    struct space *space;
    uint32_t free_pages;
    uint32_t host_programs; /* in flight */
    uint32_t borrowers;     /* dies whose collection moves pages here */

    /* Collection and recovery both walk through a block. */
    struct block *walked;
    uint32_t walk_ppa;
    uint32_t pending;     /* operations that the walk waits for */
    struct visit *visits; /* one for each plane */
    uint8_t *buffers;     /* a page for each visit */

    /* Collection. */
    struct die *lender;
    bool has_no_garbage;
    uint32_t blocks_to_sweep; /* may have been emptied by a trim */
    struct die *worn_die;     /* asks for this die's cold data... */
    uint32_t worn_erases;     /* ...having erased a block this often */
    struct root_waiter noted;
    struct nand_op erase;
    struct ftl_task loss;

    /* Recovery: the block that was programmed last, and where it ends. */
    struct block *latest;
    uint32_t latest_end_ppa;
    uint64_t latest_sequence;
    uint32_t notes_seen;
};

/* A page that recovery has found, by its sequence number. */
struct log_entry {
    uint32_t lpn;
    uint32_t entry; /* as in the map */
};

struct pagemap {
    struct ftl base;

    /* The map: for each of its pages, the frame that holds it or NULL. */
    uint32_t **map;
    uint32_t entry_shift; /* log2 of the 32-bit entries in a page */
    uint32_t entry_mask;

    /* Recovery needs these two to be what they were before the cut. */
    uint32_t cache_pages;      /* of the map; at least 16 */
    uint32_t checkpoint_pages; /* programmed between two; see log_has_room() */
    bool loads_map_at_start;
    const struct placement_policy *placement;
    const struct victim_policy *victim;

    uint32_t die_count;
    uint32_t program_pages; /* that go together: 1, or with units a row */
    uint32_t block_pages;
    uint32_t die_pages;
    uint32_t kept_pages; /* of each die, from the host */
    uint32_t ring_blocks;
    struct die *dies;

    /* The tables: see table.c. */
    uint32_t *directory;
    struct space *spaces;
    struct block *blocks;
    uint32_t first_map_page;
    uint32_t table_pages;
    uint8_t *is_dirty;
    uint32_t dirty_pages;
    bool copy_has_decayed;

    /* The cache of the map. */
    uint8_t *frames;
    uint32_t *frame_owners;
    uint32_t frame_count;
    uint32_t dirty_frames;
    uint32_t max_dirty_frames;

    struct root *root;
    uint8_t *root_buffer;
    uint8_t *lane_buffers;
    struct log_entry *log;
    uint32_t wear_ratio; /* data pages to log for each dirty table page */

    uint32_t in_flight; /* programs and erases of data */
    bool is_paused;
    bool is_frozen; /* not even a root can be written */

    struct ftl_request *writes[WRITE_BUCKETS]; /* by lpn, oldest first */
    uint32_t claimed_pages;                    /* unmapped, being written */

    struct cache cache;
    struct checkpoint checkpoint;
    struct mount mount;
    struct pause pause;
    struct recovery recovery;
    struct saver saver;
    struct trim_walk walk;
    struct writer writer;
    uint32_t next_die_to_level;
    bool lends_to_scratch;
    _Alignas(8) unsigned char placement_state[PLACEMENT_BYTES];
};

static inline struct pagemap *pagemap_of(struct ftl *base)
{
    return container_of(base, struct pagemap, base);
}

static inline struct progress *progress_of(struct ftl_request *request)
{
    return (struct progress *)request->own;
}

/* The request whose progress holds this fetch or task. */
static inline struct ftl_request *request_of(void *fetch_or_task)
{
    return container_of(fetch_or_task, struct ftl_request, own);
}

static inline struct block *block_of(const struct pagemap *ftl, uint32_t ppa)
{
    return &ftl->blocks[ppa / ftl->block_pages];
}

static inline uint32_t block_first_ppa(const struct pagemap *ftl,
                                       const struct block *block)
{
    return (uint32_t)(block - ftl->blocks) * ftl->block_pages;
}

static inline struct die *die_of(const struct pagemap *ftl, uint32_t ppa)
{
    return &ftl->dies[ppa / ftl->die_pages];
}

/* The data blocks of a die that have ever been used. */
static inline struct block *die_first_block(const struct pagemap *ftl,
                                            const struct die *die)
{
    return die->blocks + ftl->base.config.system_blocks;
}

static inline struct block *die_end_block(const struct pagemap *ftl,
                                          const struct die *die)
{
    return die_first_block(ftl, die) + die->space->begun_blocks;
}

static inline bool die_has_room(const struct pagemap *ftl,
                                const struct die *die)
{
    return die->free_pages > ftl->kept_pages;
}

static inline bool die_takes_host_pages(const struct pagemap *ftl,
                                        const struct die *die)
{
    return die_has_room(ftl, die) && !die->borrowers;
}

/* The time, as block->closed_at has it. */
static inline uint32_t block_clock(const struct pagemap *ftl)
{
    return (ftl->root->first_sequence + ftl->root->logged_pages) /
           ftl->block_pages;
}

static inline bool page_is_zeros(const struct pagemap *ftl, const void *page)
{
    const uint32_t *words = page;

    for (uint32_t i = 0; i <= ftl->entry_mask; i++) {
        if (words[i])
            return false;
    }
    return true;
}

/* state.c */
void state_derive_sizes(struct pagemap *ftl);
uint64_t state_memory_bytes(const struct pagemap *ftl);
void state_init(struct pagemap *ftl, void *memory);
void state_turn_read_only(struct pagemap *ftl);
void state_freeze(struct pagemap *ftl);
/* Once bad_blocks is in flash, so that no cut takes back what it reports. */
void state_check_spares(struct pagemap *ftl);

/* table.c */
void table_read(struct pagemap *ftl, struct table_read *read);
void table_touch_page(struct pagemap *ftl, uint32_t page);
/* The first page from `page` on that is dirty or, if asked, in flash. */
uint32_t table_next(const struct pagemap *ftl, uint32_t page, uint32_t end,
                    bool stored_too);
/* A level of the directory's tree, given by its first page, ends here. */
uint32_t table_level_end(const struct pagemap *ftl, uint32_t first_page);

/* Before a change to the record of a block or a die. */
static inline void table_touch(struct pagemap *ftl, const void *record)
{
    uint32_t page =
        ((const uint32_t *)record - ftl->directory) >> ftl->entry_shift;

    if (!ftl->is_dirty[page])
        table_touch_page(ftl, page);
}

/* cache.c */
uint32_t cache_least_pages(const struct pagemap *ftl);
void cache_init(struct pagemap *ftl);
void cache_fetch(struct pagemap *ftl, struct ftl_fetch *fetch);
/* Gives a frame to a page of the map that is not in flash. */
void cache_add_empty(struct pagemap *ftl, uint32_t map_page);

/* map.c */
uint32_t map_lookup(struct ftl *base, uint32_t lpn);
uint32_t map_skip_unmapped(const struct pagemap *ftl, uint32_t lpn,
                           uint32_t end_lpn);
void map_read(struct pagemap *ftl, struct ftl_request *request);
/*
 * Keeps the entry of lpn, which does not miss, in memory until the next
 * checkpoint.  Fails if that has to come first.
 */
bool map_hold(struct pagemap *ftl, uint32_t lpn);
/* The entry is held.  `ppa` may be NAND_NO_PAGE or FTL_LOST_PAGE. */
void map_set(struct pagemap *ftl, uint32_t lpn, uint32_t ppa);

/* space.c */
void space_count(const struct pagemap *ftl, struct die *die);
void space_add_block(struct pagemap *ftl, struct die *die, struct block *block);
/* The block that will be opened next, or NULL. */
struct block *space_next_block(const struct pagemap *ftl,
                               const struct die *die);
void space_remove_next_block(struct pagemap *ftl, struct die *die);
uint32_t space_left_in_row(const struct pagemap *ftl, const struct die *die);
/* Fills the die's row up until it has room for only so many pages. */
void space_fill_row(struct pagemap *ftl, struct die *die, uint32_t pages);
/* Programs the die's next page, and logs it.  Returns its address. */
uint32_t space_program(struct pagemap *ftl, struct die *die, struct nand_op *op,
                       const void *from, uint32_t lpn, uint32_t kind);
void space_programmed(struct pagemap *ftl, uint32_t ppa,
                      enum nand_result result);
void space_count_bad_block(struct pagemap *ftl);

/* write.c */
void write_init(struct pagemap *ftl);
/* With may_unmap, a page that is left all zeros is unmapped instead. */
void write_submit(struct pagemap *ftl, struct ftl_request *request,
                  bool may_unmap);
bool write_is_programming(struct pagemap *ftl, uint32_t lpn);
void write_page_unmapped(struct pagemap *ftl, uint32_t lpn);
/* After a pause, or when there may be room, or never will be. */
void write_resume(struct pagemap *ftl);

/* gc.c */
void gc_consider(struct pagemap *ftl, struct die *die);
void gc_resume(struct pagemap *ftl);

/* wear.c */
void wear_block_erased(struct pagemap *ftl, struct die *die,
                       const struct block *block);
/* The block that die->worn_die is asking for, or NULL. */
struct block *wear_cold_block(const struct pagemap *ftl, const struct die *die,
                              bool *die_is_behind);

/* root.c */
void root_init(struct pagemap *ftl, uint64_t sequence, uint32_t next_ppa,
               uint32_t pages_left);
uint32_t root_checksum(const struct root *root);
bool root_has_room(const struct pagemap *ftl, uint32_t note_words);
void root_note(struct pagemap *ftl, uint32_t word);
void root_save(struct pagemap *ftl, struct root_waiter *waiter);
/* The next root begins a block, and with it all older blocks are given up. */
void root_save_and_release(struct pagemap *ftl, struct root_waiter *waiter,
                           uint32_t old_blocks);

/* ring.c */
uint32_t ring_block_ppa(const struct pagemap *ftl, uint32_t index);
void ring_open_block(struct pagemap *ftl, struct ring_writer *writer);
/* Follows the writer's programs, so that they end with a real page. */
void ring_fill_page(struct pagemap *ftl, struct ring_writer *writer);
/* Whether it could still take all the tables after so many more blocks. */
bool ring_has_room(const struct pagemap *ftl, uint32_t blocks);

/* checkpoint.c */
/* The system blocks that one copy of all the tables and a root can take. */
uint32_t checkpoint_most_blocks(const struct pagemap *ftl);
void checkpoint_write(struct pagemap *ftl, bool is_clean,
                      void (*done)(struct pagemap *ftl));

/* trim.c */
/* `done` learns where it stopped: short of the end, for a checkpoint. */
void trim_walk(struct pagemap *ftl, uint32_t lpn, uint32_t end_lpn,
               uint32_t ppa,
               void (*done)(struct pagemap *ftl, uint32_t lpn, bool changed));

/* pause.c */
void pause_init(struct pagemap *ftl);
void pause_for_checkpoint(struct pagemap *ftl);
void pause_to_trim(struct pagemap *ftl, struct ftl_task *task,
                   uint32_t first_lpn, uint32_t pages);
void pause_to_save(struct pagemap *ftl, struct ftl_task *task);
void pause_to_stop(struct pagemap *ftl, struct ftl_task *task);
/* Gives up a logical page, unless it has left `ppa` by then. */
void pause_for_loss(struct pagemap *ftl, struct ftl_task *task, uint32_t lpn,
                    uint32_t ppa);
void pause_to_forget_scratch(struct pagemap *ftl, struct ftl_task *task);
void pause_operation_ended(struct pagemap *ftl);

/* mount.c */
void mount_begin(struct pagemap *ftl);

/* recover.c */
void recover(struct pagemap *ftl,
             void (*done)(struct pagemap *ftl, const char *failure));

/*
 * Whether program_pages more may be programmed before the next checkpoint.  One
 * that has much to write is put off, so that system blocks wear no faster than
 * the rest.
 */
static inline bool log_has_room(struct pagemap *ftl)
{
    uint32_t pages = ftl->root->logged_pages + ftl->program_pages - 1;

    if (pages < ftl->checkpoint_pages ||
        (pages < LONGEST_LOG * ftl->checkpoint_pages &&
         pages < (uint64_t)ftl->dirty_pages * ftl->wear_ratio))
        return true;
    pause_for_checkpoint(ftl);
    return false;
}

#endif
