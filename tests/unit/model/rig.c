/* SPDX-License-Identifier: MIT */
#include "tests/unit/model/rig.h"

CsdConfig config;
CsdClock drive_clock;
CsdFlash flash;
CsdFabric fabric;
struct op ops[512];

static CsdTimeline timeline;
static unsigned op_count;

void rig_start(const char *settings)
{
    rig_stop(NULL);
    csd_config_init(&config);
    assert_true(csd_config_set(&config, settings, NULL));
    assert_true(csd_config_check(&config, NULL));
    csd_clock_init(&drive_clock);
    csd_flash_init(&flash, &config, &drive_clock, &timeline);
    fabric = (CsdFabric){&config, &drive_clock, .timeline = &timeline};
    op_count = 0;
}

int rig_stop(void **state G_GNUC_UNUSED)
{
    csd_flash_destroy(&flash);
    csd_clock_destroy(&drive_clock);
    flash = (CsdFlash){0};
    drive_clock = (CsdClock){0};
    return 0;
}

uint64_t rig_run(void)
{
    while (csd_clock_step(&drive_clock))
        continue;
    return drive_clock.now_ps;
}

void rig_await(const CsdCore *core)
{
    while (core->state != CSD_CORE_RUNNING)
        assert_true(csd_clock_step(&drive_clock));
}

static uint64_t fetch(CsdFlashOp *op G_GNUC_UNUSED)
{
    return drive_clock.now_ps;
}

static void sensed(CsdFlashOp *op G_GNUC_UNUSED)
{
}

static void done(CsdFlashOp *op)
{
    ((struct op *)op)->done_ps = drive_clock.now_ps;
}

static void lost(CsdFlashOp *op)
{
    ((struct op *)op)->lost = true;
}

struct op *rig_submit(CsdFlashKind kind, unsigned die, unsigned page,
                      unsigned plane, bool early)
{
    static const CsdFlashHooks hooks = {fetch, sensed, done, lost};
    struct op *op = &ops[op_count++];

    *op = (struct op){
        .flash = {&hooks, kind,
                  die * flash.die_ppas + page * flash.row_units + plane, PAGE,
                  .for_stream = early, .early = early}};
    csd_flash_submit(&flash, &op->flash);
    return op;
}
