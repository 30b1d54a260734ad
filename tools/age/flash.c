/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/age/flash.h"

#include <errno.h>
#include <string.h>

#include "firmware/ftl/pagemap/format.h"
#include "qemu-hw/config/factory.h"

struct block_change {
    uint32_t first_new; /* the pages before it are still the image's */
    uint32_t programmed;
    uint32_t erases; /* since the start */
    bool is_bad;
};

/*
 * The root, or a page of the tables.  Without a cut the FTL never reads an
 * earlier version of one, so those are not kept, and take no room in the image.
 */
struct record {
    uint32_t first_ppa, end_ppa; /* its copies */
    uint64_t sequence;
    uint8_t bytes[];
};

struct ending {
    struct nand_op *op;
    enum nand_result result;
    struct nand_spare spare;
};

struct endings {
    struct ending *each;
    size_t count, room;
};

static struct {
    CsdImage *image;
    struct block_change *blocks;
    struct nand_spare *spares;
    GHashTable *records;
    struct endings due, ended; /* the two take turns */
    uint64_t programs;
} flash;

bool flash_init(CsdImage *image, const CsdConfig *config)
{
    uint32_t count = image->ppas / image->block_ppas;

    flash.image = image;
    flash.blocks = g_new0(struct block_change, count);
    flash.spares = g_new(struct nand_spare, image->ppas);
    flash.records = g_hash_table_new(NULL, NULL);
    for (uint32_t i = 0; i < count; i++) {
        struct block_change *block = &flash.blocks[i];
        uint32_t ppa = i * image->block_ppas;

        if (csd_image_check_writable(image, ppa))
            return false;
        for (uint32_t plane = 0; plane < image->planes; plane++)
            block->programmed += csd_image_next_page(image, ppa + plane);
        block->first_new = block->programmed;
        block->is_bad = csd_image_flags(image, ppa) & CSD_BLOCK_BAD ||
                        csd_is_bad_from_factory(config, i);
    }
    return true;
}

uint64_t flash_programmed_bytes(void)
{
    return flash.programs * flash.image->page_bytes;
}

/* The event loop */

static struct ending *end_later(struct nand_op *op, enum nand_result result)
{
    struct endings *due = &flash.due;

    if (due->count == due->room) {
        due->room = 2 * due->room + 1;
        due->each = g_renew(struct ending, due->each, due->room);
    }
    due->each[due->count] = (struct ending){.op = op, .result = result};
    return &due->each[due->count++];
}

bool flash_step(void)
{
    struct endings now = flash.due;

    flash.due = flash.ended;
    flash.due.count = 0;
    for (size_t i = 0; i < now.count; i++) {
        struct ending *ending = &now.each[i];

        ending->op->done(ending->op, ending->result, &ending->spare);
    }
    flash.ended = now;
    return now.count;
}

/* The FTL's own pages */

static bool is_record(const struct nand_spare *spare)
{
    return spare->kind == SPARE_TABLE || spare->kind == SPARE_ROOT;
}

static void *key_of(const struct nand_spare *spare)
{
    return GUINT_TO_POINTER(spare->kind == SPARE_ROOT ? 0 : spare->number + 1);
}

static void keep_record(uint32_t ppa, const void *from,
                        const struct nand_spare *spare)
{
    struct record *record = g_hash_table_lookup(flash.records, key_of(spare));

    if (!record) {
        record = g_malloc0(sizeof(*record) + flash.image->page_bytes);
        g_hash_table_insert(flash.records, key_of(spare), record);
    }
    if (ppa != record->end_ppa || spare->sequence != record->sequence)
        record->first_ppa = ppa;
    record->end_ppa = ppa + 1;
    record->sequence = spare->sequence;
    memcpy(record->bytes, from, flash.image->page_bytes);
}

static const struct record *record_at(uint32_t ppa)
{
    const struct nand_spare *spare = &flash.spares[ppa];

    return is_record(spare) ? g_hash_table_lookup(flash.records, key_of(spare))
                            : NULL;
}

/* The contract */

static void read_image(struct ending *ending, uint32_t ppa, void *to,
                       uint32_t offset, uint32_t size_bytes)
{
    int error = csd_image_read_spare(flash.image, ppa, &ending->spare);

    if (!error && size_bytes)
        error = csd_image_read(flash.image, ppa, offset, to, size_bytes);
    if (error)
        ending->result =
            error == CSD_IMAGE_UNCORRECTABLE || error == CSD_IMAGE_BAD_DATA
                ? NAND_FAILED
                : NAND_OFFLINE;
}

/* A page of data leaves `to` alone: the FTL only programs that again. */
void nand_read(struct nand_op *op, uint32_t ppa, void *to, uint32_t offset,
               uint32_t size_bytes)
{
    struct ending *ending = end_later(op, NAND_OK);

    if (ppa == NAND_NO_PAGE) {
        memset(to, 0, size_bytes);
        return;
    }

    const struct block_change *block =
        &flash.blocks[ppa / flash.image->block_ppas];
    uint32_t page = ppa % flash.image->block_ppas;

    if (page < block->first_new) {
        read_image(ending, ppa, to, offset, size_bytes);
    } else if (page >= block->programmed) {
        memset(&ending->spare, 0xff, sizeof(ending->spare));
        memset(to, 0xff, size_bytes);
    } else {
        ending->spare = flash.spares[ppa];
        if (is_record(&ending->spare))
            memcpy(to, record_at(ppa)->bytes + offset, size_bytes);
        else if (ending->spare.kind == SPARE_VOID && size_bytes)
            ending->result = NAND_FAILED;
    }
}

static enum nand_result program(uint32_t ppa, const struct nand_spare *spare)
{
    struct block_change *block = &flash.blocks[ppa / flash.image->block_ppas];

    g_assert(ppa % flash.image->block_ppas == block->programmed);
    block->programmed++;
    flash.programs++;
    flash.spares[ppa] =
        block->is_bad ? (struct nand_spare){.kind = SPARE_VOID} : *spare;
    return block->is_bad ? NAND_FAILED : NAND_OK;
}

void nand_program(struct nand_op *op, uint32_t ppa, const void *from,
                  const struct nand_spare *spare)
{
    enum nand_result result = program(ppa, spare);

    if (result == NAND_OK && is_record(spare))
        keep_record(ppa, from, spare);
    end_later(op, result);
}

void nand_fill(uint32_t ppa)
{
    program(ppa, &(struct nand_spare){.kind = SPARE_FILLER});
}

void nand_erase(struct nand_op *op, uint32_t ppa)
{
    struct block_change *block = &flash.blocks[ppa / flash.image->block_ppas];

    if (!block->is_bad)
        *block = (struct block_change){.erases = block->erases + 1};
    end_later(op, block->is_bad ? NAND_FAILED : NAND_OK);
}

/* Saving */

/* NULL if the page is to hold zeros. */
static const void *bytes_to_save(uint32_t ppa)
{
    const struct record *record = record_at(ppa);

    return record && ppa >= record->first_ppa && ppa < record->end_ppa
               ? record->bytes
               : NULL;
}

/* Saves one page or more, and moves *ppa past them. */
static int save_run(uint32_t *ppa, uint32_t end_ppa)
{
    uint32_t first = (*ppa)++;

    if (flash.spares[first].kind == SPARE_VOID)
        return csd_image_spoil(flash.image, first);
    if (bytes_to_save(first))
        return csd_image_program(flash.image, first, bytes_to_save(first),
                                 &flash.spares[first]);
    while (*ppa < end_ppa && !bytes_to_save(*ppa))
        ++*ppa;
    return csd_image_program_zeros(flash.image, first, *ppa - first,
                                   &flash.spares[first]);
}

static int save_block(const struct block_change *block, uint32_t first_ppa)
{
    uint32_t erases = csd_image_erases(flash.image, first_ppa) + block->erases;
    uint32_t ppa = first_ppa + block->first_new;
    int error =
        block->erases ? csd_image_erase_to(flash.image, first_ppa, erases) : 0;

    while (!error && ppa < first_ppa + block->programmed)
        error = save_run(&ppa, first_ppa + block->programmed);
    return error;
}

int flash_save(void)
{
    uint32_t block_ppas = flash.image->block_ppas;
    int error = 0;

    for (uint32_t i = 0; !error && i < flash.image->ppas / block_ppas; i++)
        error = save_block(&flash.blocks[i], i * block_ppas);
    return error;
}
