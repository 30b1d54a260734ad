/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Faults: those that are asked for by name, and those that fall by chance.
 * Chance is a hash of the seed, the place and its wear, so it repeats exactly.
 */
#include "qemu/osdep.h"
#include <math.h>
#include "qemu/cutils.h"
#include "qemu/xxhash.h"
#include "qemu-hw/config/factory.h"
#include "qemu-hw/controller/controller.h"

/* Long enough for the command that asks for a cut to be completed. */
#define COMPLETION_NS 20000
#define MAX_STALL_US  3600000000u
/* Errors are this many times as likely at the rated life as when new. */
#define WORN_FACTOR   100
#define HASHES        (UINT32_MAX + 1.0)

enum {
    DRAW_BLOCK = 1,
    DRAW_WHEN,
    DRAW_PAGE,
    DRAW_CUT,
};

/* From 0 to just under 1. */
static double draw(CsdController *s, unsigned what, uint32_t ppa)
{
    return qemu_xxhash6(what, ppa, s->config.fault_seed,
                        csd_image_erases(&s->image, ppa)) / HASHES;
}

static bool strikes(CsdController *s, unsigned what, uint32_t ppa, double rate)
{
    double wear =
        (double)csd_image_erases(&s->image, ppa) / s->config.endurance;

    return rate && draw(s, what, ppa) < rate * pow(WORN_FACTOR, wear);
}

bool csd_fault_page_fails(CsdController *s, uint32_t ppa)
{
    return strikes(s, DRAW_PAGE, ppa, s->config.page_errors);
}

/* A block that is to go bad does so at one of its pages, or at its erase. */
static bool wears_out(CsdController *s, uint32_t ppa, bool erasing)
{
    uint32_t pages = s->image.block_ppas, first = ppa - ppa % pages, when;

    if (!strikes(s, DRAW_BLOCK, first, s->config.block_errors)) {
        return false;
    }
    when = draw(s, DRAW_WHEN, first) * 2 * pages;
    return erasing || when == ppa - first;
}

double csd_fault_factory_share(const CsdController *s)
{
    uint32_t blocks = s->image.ppas / s->image.block_ppas, bad = 0;

    for (uint32_t i = 0; s->config.bad_blocks && i < blocks; i++) {
        bad += csd_is_bad_from_factory(&s->config, i);
    }
    return (double)bad / blocks;
}

bool csd_fault_block_fails(CsdController *s, uint32_t ppa, bool erasing)
{
    if ((csd_image_flags(&s->image, ppa) & CSD_BLOCK_BAD) ||
        csd_is_bad_from_factory(&s->config, ppa / s->image.block_ppas)) {
        return true;
    }
    return wears_out(s, ppa, erasing) &&
           !csd_image_add_flags(&s->image, ppa, CSD_BLOCK_BAD);
}

/* Power cuts */

static void half_erase(CsdController *s, uint32_t ppa)
{
    static const CsdPageState fates[] = {
        CSD_PAGE_SOUND, CSD_PAGE_VOID, CSD_PAGE_FADED,
    };
    uint32_t first = ppa - ppa % s->image.block_ppas;

    csd_image_add_flags(&s->image, first, CSD_BLOCK_HALF_ERASED);
    for (ppa = first; ppa < first + s->image.block_ppas; ppa++) {
        int choices = ARRAY_SIZE(fates);
        CsdPageState fate = fates[(int)(draw(s, DRAW_CUT, ppa) * choices)];

        if (fate != CSD_PAGE_SOUND) {
            csd_image_damage(&s->image, ppa, fate);
        }
    }
}

static void tear(CsdController *s, const CsdFlashRow *row)
{
    for (unsigned i = 0; i < row->count; i++) {
        if (row->ops[i]->kind == CSD_FLASH_PROGRAM) {
            csd_image_spoil(&s->image, row->ops[i]->ppa);
        } else if (row->ops[i]->kind == CSD_FLASH_ERASE) {
            half_erase(s, row->ops[i]->ppa);
        }
    }
}

static G_NORETURN void cut_power(void *opaque, uint64_t unused)
{
    CsdController *s = opaque;

    for (unsigned d = 0; d < s->config.channels * s->config.dies; d++) {
        const CsdDie *die = &s->flash.dies[d];

        tear(s, &die->suspended);
        if (!die->loading) {
            tear(s, &die->row);
        }
    }
    csd_capacitors_cut(s);
    csd_host_wake(s);
    csd_lifeline_exit(s, CSD_LINK_NOTICE_CUT, "the power was cut");
}

static void operation_started(CsdFlash *flash, uint64_t end_ps)
{
    CsdController *s = container_of(flash, CsdController, flash);

    if (!--s->operations_to_cut) {
        flash->started = NULL;
        csd_clock_post(&s->clock, (s->clock.now_ps + end_ps) / 2, cut_power, s,
                       0);
    }
}

/* Faults by name */

typedef struct Fault {
    char **words; /* its name, then KEY=VALUE */
    bool from_firmware;
    GError **error;
} Fault;

static G_GNUC_PRINTF(2, 3) bool refuse(Fault *fault, const char *format, ...)
{
    g_autofree char *why = NULL;
    va_list arguments;

    va_start(arguments, format);
    why = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_set_error(fault->error, CSD_CONFIG_ERROR, 0, "fault %s: %s",
                fault->words[0], why);
    return false;
}

/* NULL if @word does not set @key. */
static const char *value_of(const char *word, const char *key)
{
    const char *rest;

    return strstart(word, key, &rest) && *rest == '=' ? rest + 1 : NULL;
}

static const char *find(const Fault *fault, const char *key)
{
    for (char **word = fault->words + 1; *word; word++) {
        if (value_of(*word, key)) {
            return value_of(*word, key);
        }
    }
    return NULL;
}

static bool get(Fault *fault, const char *key, uint64_t min, uint64_t max,
                uint64_t *value)
{
    const char *text = find(fault, key);

    if (!text || !g_ascii_isdigit(*text) || parse_uint_full(text, 10, value) ||
        *value < min || *value > max) {
        refuse(fault, "it needs %s=N, from %" PRIu64 " to %" PRIu64, key, min,
               max);
        return false;
    }
    return true;
}

static bool stored(Fault *fault, int ret)
{
    return !ret || refuse(fault, "the image cannot be written");
}

static bool inject_cut(CsdController *s, Fault *fault)
{
    uint64_t after;

    if (fault->words[1]) {
        if (!get(fault, "after", 1, UINT64_MAX, &after)) {
            return false;
        }
        s->operations_to_cut = after;
        s->flash.started = operation_started;
    } else if (fault->from_firmware) {
        csd_clock_post(&s->clock,
                       s->clock.now_ps +
                           csd_ns_to_ps(COMPLETION_NS + s->config.link_ns),
                       cut_power, s, 0);
    } else {
        cut_power(s, 0);
    }
    return true;
}

static bool inject_page(CsdController *s, Fault *fault)
{
    uint8_t byte;
    uint64_t ppa;

    if (!get(fault, "ppa", 0, s->image.ppas - 1, &ppa)) {
        return false;
    }
    if (csd_image_page(&s->image, ppa) >= csd_image_next_page(&s->image, ppa) ||
        (csd_image_flags(&s->image, ppa) & CSD_BLOCK_HALF_ERASED)) {
        return refuse(fault, "page %" PRIu64 " is erased", ppa);
    }
    return csd_image_read(&s->image, ppa, 0, &byte, 1) ||
           stored(fault, csd_image_damage(&s->image, ppa, CSD_PAGE_DECAYED));
}

static bool inject_block(CsdController *s, Fault *fault)
{
    uint64_t ppa;

    return get(fault, "ppa", 0, s->image.ppas - 1, &ppa) &&
           stored(fault, csd_image_add_flags(&s->image, ppa, CSD_BLOCK_BAD));
}

static bool inject_stall(CsdController *s, Fault *fault)
{
    uint64_t die, us;

    if (!get(fault, "die", 0, s->config.channels * s->config.dies - 1, &die) ||
        !get(fault, "us", 0, MAX_STALL_US, &us)) {
        return false;
    }
    s->flash.dies[die].stalled_until_ps = s->clock.now_ps + us * 1000000;
    return true;
}

static bool inject_errors(CsdController *s, Fault *fault)
{
    g_autoptr(GString) settings = g_string_new("");

    if (!fault->words[1]) {
        return refuse(fault, "it needs page_errors, block_errors or seed");
    }
    for (char **word = fault->words + 1; *word; word++) {
        g_string_append_printf(settings, "%sfault.%s", settings->len ? ";" : "",
                               *word);
    }
    return csd_config_set_live(&s->config, settings->str, fault->error);
}

static const struct {
    const char *name;
    const char *keys[4];
    bool (*inject)(CsdController *s, Fault *fault);
} kinds[] = {
    { "cut", { "after" }, inject_cut },
    { "page", { "ppa" }, inject_page },
    { "block", { "ppa" }, inject_block },
    { "stall", { "die", "us" }, inject_stall },
    { "errors", { "page_errors", "block_errors", "seed" }, inject_errors },
};

static bool has_only(Fault *fault, const char *const *keys)
{
    for (char **word = fault->words + 1; *word; word++) {
        const char *const *key = keys;

        while (*key && !value_of(*word, *key)) {
            key++;
        }
        if (!*key || strchr(*word, ';') ||
            find(fault, *key) != value_of(*word, *key)) {
            return refuse(fault, "it does not take '%.64s'", *word);
        }
    }
    return true;
}

static bool inject(CsdController *s, const char *text, bool from_firmware,
                   GError **error)
{
    g_auto(GStrv) words = g_strsplit_set(text, " ,", -1);
    Fault fault = { words, from_firmware, error };

    for (unsigned i = 0; words[0] && i < ARRAY_SIZE(kinds); i++) {
        if (g_str_equal(words[0], kinds[i].name)) {
            return has_only(&fault, kinds[i].keys) &&
                   kinds[i].inject(s, &fault);
        }
    }
    g_set_error(error, CSD_CONFIG_ERROR, 0, "unknown fault '%.64s': there are "
                "cut, restore, page, block, stall and errors", words[0] ?: "");
    return false;
}

bool csd_fault_inject(CsdController *s, const char *text, GError **error)
{
    return inject(s, text, false, error);
}

void csd_fault_request(CsdController *s, const CsdRequest *request)
{
    uint32_t bytes = request->copy.size_bytes;
    g_autofree char *text =
        g_strndup(csd_memory_at(s, request->copy.from, bytes, NULL), bytes);
    g_autoptr(GError) error = NULL;

    if (!inject(s, text, true, &error)) {
        pstrcpy(csd_memory_at(s, request->copy.to, CSD_REASON_BYTES, NULL),
                CSD_REASON_BYTES, error->message);
    }
    csd_requests_done(s, request,
                      (CsdEvent) { .status = error ? CSD_STATUS_REFUSED : 0 });
}
