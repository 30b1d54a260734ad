/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Requests to read, program and erase: the flash model joined to the image. */
#include "qemu/osdep.h"
#include "qemu/error-report.h"
#include "qemu-hw/controller/controller.h"
#include "trace/trace-qemu_hw_controller.h"

typedef struct FlashRequest {
    CsdPending pending;
    CsdFlashOp op;
    void *data;
    CsdEnd memory;
    CsdEvent answer;
} FlashRequest;

unsigned csd_flash_status(uint32_t ppa, int ret)
{
    if (!ret) {
        return CSD_STATUS_OK;
    }
    trace_csd_controller_err_media(ppa, -ret);
    if (ret == CSD_IMAGE_UNCORRECTABLE) {
        return CSD_STATUS_MEDIA;
    }
    if (ret == CSD_IMAGE_BAD_DATA) {
        error_report_once("flash image: the file is damaged: the data of page "
                          "%u fails its checksum", ppa);
        return CSD_STATUS_MEDIA;
    }
    /* As a media error this would pass for a torn page, which holds nothing. */
    if (ret == CSD_IMAGE_BAD_RECORD) {
        error_report_once("flash image: the file is damaged: the record of "
                          "page %u fails its checksum", ppa);
    } else if (ret != CSD_IMAGE_READ_ONLY) {
        error_report_once("flash image: %s", strerror(-ret));
    }
    return CSD_STATUS_IMAGE;
}

void csd_flash_check_range(CsdController *s, uint32_t ppa, uint32_t offset,
                           uint32_t bytes)
{
    if (ppa >= s->image.ppas) {
        csd_firmware_fault(s, "flash has no page 0x%x", ppa);
    }
    if ((uint64_t)offset + bytes > s->image.page_bytes) {
        csd_firmware_fault(s, "%u bytes at %u are outside a page", bytes,
                           offset);
    }
}

static CsdEnd channel_of(const FlashRequest *r)
{
    return CSD_AT(CHANNEL, csd_flash_channel_of(&r->pending.controller->flash,
                                                r->op.ppa));
}

static void answer(void *opaque, uint64_t unused)
{
    FlashRequest *r = opaque;

    csd_requests_end(&r->pending, &r->answer);
}

static void read_sensed(CsdFlashOp *op)
{
    FlashRequest *r = container_of(op, FlashRequest, op);
    CsdImage *image = &r->pending.controller->image;
    int ret = csd_image_read_spare(image, op->ppa, r->answer.spare);

    if (!ret && r->data) {
        ret = csd_image_read(image, op->ppa, r->pending.request.flash.offset,
                             r->data, op->size_bytes);
    }
    r->answer.status = csd_flash_status(op->ppa, ret);
}

static void read_done(CsdFlashOp *op)
{
    FlashRequest *r = container_of(op, FlashRequest, op);
    CsdController *s = r->pending.controller;

    csd_clock_post(&s->clock,
                   csd_fabric_move(&s->fabric, channel_of(r), r->memory,
                                   op->size_bytes),
                   answer, r, 0);
}

static uint64_t program_fetch(CsdFlashOp *op)
{
    FlashRequest *r = container_of(op, FlashRequest, op);

    return csd_fabric_move(&r->pending.controller->fabric, r->memory,
                           channel_of(r), op->size_bytes);
}

static void check_program(CsdController *s, uint32_t ppa)
{
    uint32_t page = csd_image_page(&s->image, ppa);
    uint32_t next = csd_image_next_page(&s->image, ppa);

    if (csd_image_flags(&s->image, ppa) & CSD_BLOCK_HALF_ERASED) {
        csd_firmware_fault(s, "ppa 0x%x was programmed after an erase that did "
                           "not finish", ppa);
    }
    if (page != next) {
        csd_firmware_fault(s, "page %u of its block (ppa 0x%x) was programmed "
                           "%s", page, ppa,
                           page < next ? "again with no erase"
                                       : "before an earlier one");
    }
}

static int program(CsdController *s, const FlashRequest *r)
{
    uint32_t ppa = r->op.ppa;
    int ret = csd_image_check_writable(&s->image, ppa);

    if (ret) {
        return ret;
    }
    check_program(s, ppa);
    if (csd_fault_block_fails(s, ppa, false)) {
        return csd_image_spoil(&s->image, ppa) ?: CSD_IMAGE_UNCORRECTABLE;
    }
    ret = csd_image_program(&s->image, ppa, r->data,
                            r->pending.request.flash.spare);
    if (!ret && csd_fault_page_fails(s, ppa)) {
        /* The program has succeeded, whatever becomes of this. */
        csd_image_damage(&s->image, ppa, CSD_PAGE_DECAYED);
    }
    return ret;
}

static void program_done(CsdFlashOp *op)
{
    FlashRequest *r = container_of(op, FlashRequest, op);

    r->answer.status =
        csd_flash_status(op->ppa, program(r->pending.controller, r));
    answer(r, 0);
}

static void erase_done(CsdFlashOp *op)
{
    FlashRequest *r = container_of(op, FlashRequest, op);
    CsdController *s = r->pending.controller;
    int ret = csd_image_check_writable(&s->image, op->ppa);

    if (!ret) {
        ret = csd_fault_block_fails(s, op->ppa, true)
                  ? CSD_IMAGE_UNCORRECTABLE
                  : csd_image_erase(&s->image, op->ppa);
    }
    r->answer.status = csd_flash_status(op->ppa, ret);
    answer(r, 0);
}

static void check_whole_page(CsdController *s, const CsdRequest *request)
{
    bool is_program = request->op == CSD_OP_PROGRAM;
    uint32_t next = request->flash.ppa + 1;

    if (s->unit_due && (!is_program || request->flash.ppa != s->unit_due)) {
        csd_firmware_fault(s, "a page was programmed without its unit at ppa "
                           "0x%x; does this firmware know flash.unit=4K?",
                           s->unit_due);
    }
    s->unit_due = is_program && next % s->flash.page_units ? next : 0;
}

void csd_flash_request(CsdController *s, const CsdRequest *request)
{
    static const CsdFlashHooks hooks[] = {
        [CSD_FLASH_READ] = { .sensed = read_sensed, .done = read_done },
        [CSD_FLASH_PROGRAM] = { .fetch = program_fetch, .done = program_done },
        [CSD_FLASH_ERASE] = { .done = erase_done },
    };
    static const char *const names[] = {
        [CSD_FLASH_READ] = "read",
        [CSD_FLASH_PROGRAM] = "program",
        [CSD_FLASH_ERASE] = "erase",
    };
    FlashRequest *r = csd_requests_begin(s, request, sizeof(*r));
    uint32_t offset = 0, bytes = 0;

    csd_capacitors_check_claimed(s);
    if (request->op == CSD_OP_READ) {
        r->op.kind = CSD_FLASH_READ;
        offset = request->flash.offset;
        bytes = request->flash.size_bytes;
    } else if (request->op == CSD_OP_PROGRAM) {
        r->op.kind = CSD_FLASH_PROGRAM;
        bytes = s->image.page_bytes;
    } else {
        r->op.kind = CSD_FLASH_ERASE;
    }
    csd_flash_check_range(s, request->flash.ppa, offset, bytes);
    check_whole_page(s, request);
    if (bytes) {
        r->data = csd_memory_at(s, request->flash.address, bytes, &r->memory);
    }
    trace_csd_controller_flash(s->clock.now_ps, names[r->op.kind],
                               request->flash.ppa, bytes);
    r->op.hooks = &hooks[r->op.kind];
    r->op.ppa = request->flash.ppa;
    r->op.size_bytes = bytes ? bytes : CSD_SPARE_BYTES;
    csd_flash_submit(&s->flash, &r->op);
}
