/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The host threads that run the harts and the event queue.
 *
 * TCG would give each hart a thread, or all of them turns by the host's clock.
 * Here a few workers each take whichever hart can run, and fire events while
 * none can.  A worker holds the BQL except inside a hart's code or asleep.
 */
#include "qemu/osdep.h"
#include <sys/prctl.h>
#include "accel/tcg/tcg-accel-ops.h"
#include "exec/translation-block.h"
#include "qemu/event_notifier.h"
#include "qemu/main-loop.h"
#include "qemu/processor.h"
#include "qemu/rcu.h"
#include "system/accel-ops.h"
#include "system/runstate.h"
#include "system/tcg.h"
#include "tcg/startup.h"
#include "qemu-hw/controller/controller.h"

/* The host side hears of new messages at least this often. */
#define STEPS_PER_WAKE 256
/* About as long as a hart works on a page; sleeping and waking take longer. */
#define SPINS 2000
#define ALL_HARTS (~(CsdHartSet)0)

static struct {
    CsdController *controller;
    QemuThread threads[CSD_MAX_THREADS];
    /* The harts that each prefers, whose code its host core has in cache. */
    CsdHartSet own[CSD_MAX_THREADS];
    CsdHartSet claimed;   /* harts that a worker is responsible for */
    CsdHartSet executing; /* those of them whose code it is inside */
    bool at_breakpoint; /* and about to be stopped by the main loop */
    bool attention;     /* QEMU wants something of a hart */
    EventNotifier kick;
    bool link_watched;  /* a worker is in csd_host_sleep() */
    unsigned changes;   /* rises when an idle worker may find work */
    QemuCond changed;
    unsigned steps_in_place;
} scheduler;

static void announce(void)
{
    qatomic_set(&scheduler.changes, scheduler.changes + 1);
    qemu_cond_broadcast(&scheduler.changed);
}

static CPUState *claim(unsigned index, QemuThread *self)
{
    CPUState *cpu = CPU(scheduler.controller->harts[index]);

    scheduler.claimed |= CSD_HART_BIT(index);
    cpu->thread = self;
    current_cpu = cpu;
    return cpu;
}

/* Stops the hart, or runs the work queued for it, if QEMU has asked. */
static void release(unsigned index, CPUState *cpu)
{
    if (cpu->stop || !cpu_work_list_empty(cpu)) {
        qemu_wait_io_event_common(cpu);
    }
    scheduler.claimed &= ~CSD_HART_BIT(index);
}

static void attend(QemuThread *self)
{
    qatomic_set_mb(&scheduler.attention, false);
    for (unsigned i = 0; i <= scheduler.controller->config.cores; i++) {
        if (!(scheduler.claimed & CSD_HART_BIT(i))) {
            release(i, claim(i, self));
        }
    }
}

/* For a hart that the debugger has not resumed, and would not hear from. */
static int run_unseen(CPUState *cpu)
{
    typeof(cpu->breakpoints) breakpoints = cpu->breakpoints;
    int stepping = cpu->singlestep_enabled, ret;

    QTAILQ_INIT(&cpu->breakpoints);
    cpu->singlestep_enabled = 0;
    do {
        ret = tcg_cpu_exec(cpu);
        cpu->watchpoint_hit = NULL;
    } while (ret == EXCP_DEBUG);
    cpu->breakpoints = breakpoints;
    cpu->singlestep_enabled = stepping;
    return ret;
}

static void run_hart(unsigned index, QemuThread *self)
{
    CsdHart *hart = scheduler.controller->harts[index];
    bool unseen = !cpu_can_run(CPU(hart));
    CPUState *cpu;
    int ret;

    if (!csd_tile_within_budget(&hart->tile)) {
        return;
    }
    cpu = claim(index, self);
    scheduler.executing |= CSD_HART_BIT(index);
    csd_hart_enter(hart);
    if (index != CSD_FIRMWARE_HART) {
        csd_host_wake(scheduler.controller);
        announce();
    }

    bql_unlock();
    ret = unseen ? run_unseen(cpu) : tcg_cpu_exec(cpu);
    bql_lock();

    csd_hart_retire(hart);
    scheduler.executing &= ~CSD_HART_BIT(index);
    if (hart->recalled) {
        announce();
    }
    if (ret == EXCP_DEBUG) {
        scheduler.at_breakpoint = true;
        cpu_handle_guest_debug(cpu);
    }
    release(index, cpu);
}

void csd_scheduler_recall(CsdHart *hart)
{
    hart->recalled = true;
    while (scheduler.executing & CSD_HART_BIT(hart->tile.core.hart)) {
        cpu_exit(CPU(hart));
        qemu_cond_wait_bql(&scheduler.changed);
    }
    hart->recalled = false;
}

/* The earliest hart holds the clock back the most.  Returns -1 for none. */
static int pick_hart(const CsdController *s, CsdHartSet among,
                     bool even_stopped)
{
    const CsdClock *clock = &s->clock;
    int best = -1;

    for (CsdHartSet set = clock->active & among & ~scheduler.claimed; set;
         set &= set - 1) {
        int i = csd_first_hart(set);

        if ((even_stopped || cpu_can_run(CPU(s->harts[i]))) &&
            !s->harts[i]->recalled &&
            (best < 0 || clock->horizon_ps[i] < clock->horizon_ps[best])) {
            best = i;
        }
    }
    return best;
}

/*
 * In a replay the firmware waits several times for each command, and to leave
 * its code and come back costs more than the events in between.  Those that
 * need the host side stop the clock, so only a bound on its neglect is needed.
 */
static bool firmware_waits_in_place(void)
{
    CsdController *s = scheduler.controller;

    if (!s->host.backlogs.open || s->gdb_port) {
        return false;
    }
    while (!s->clock.active) {
        if (++scheduler.steps_in_place % STEPS_PER_WAKE == 0) {
            csd_host_wake(s);
            return false;
        }
        if (!csd_clock_step(&s->clock)) {
            return false;
        }
    }
    return s->clock.active == BIT_ULL(CSD_FIRMWARE_HART);
}

static void wait_for_worker(void)
{
    unsigned seen = scheduler.changes;

    if (scheduler.executing) {
        bql_unlock();
        for (int i = 0; i < SPINS && qatomic_read(&scheduler.changes) == seen;
             i++) {
            cpu_relax();
        }
        bql_lock();
    }
    if (scheduler.changes == seen) {
        qemu_cond_wait_bql(&scheduler.changed);
    }
}

static void wait_for_host(CsdController *s)
{
    scheduler.link_watched = true;
    csd_host_sleep(s, event_notifier_get_fd(&scheduler.kick));
    scheduler.link_watched = false;
}

/* Returns false if there is nothing to do until someone else acts. */
static bool advance(CsdController *s, QemuThread *self)
{
    int hart;

    csd_host_poll(s);
    hart = pick_hart(s, scheduler.own[self - scheduler.threads], false);
    if (hart < 0 && s->config.threads > 1) {
        hart = pick_hart(s, ALL_HARTS, false);
    }
    if (hart < 0 && csd_clock_step(&s->clock)) {
        return true;
    }
    /* A debugger may step one hart alone, but that may wait for the others. */
    if (hart < 0 && !scheduler.claimed) {
        hart = pick_hart(s, ALL_HARTS, true);
    }
    if (hart >= 0) {
        run_hart(hart, self);
    }
    return hart >= 0;
}

static void work(CsdController *s, QemuThread *self)
{
    if (qatomic_read(&scheduler.attention)) {
        attend(self);
    }
    if (runstate_is_running() && !scheduler.at_breakpoint && advance(s, self)) {
        return;
    }
    if (scheduler.claimed) {
        wait_for_worker();
    } else {
        wait_for_host(s);
    }
}

static void *worker(void *self)
{
    CsdController *s = scheduler.controller;

    rcu_register_thread();
    tcg_register_thread();
    prctl(PR_SET_TIMERSLACK, 1); /* for pacing */
    bql_lock();
    for (unsigned steps = 1;; steps++) {
        if (scheduler.link_watched) {
            wait_for_worker();
            continue;
        }
        work(s, self);
        if (steps % STEPS_PER_WAKE == 0) {
            csd_host_wake(s);
        }
    }
    return NULL;
}

static void kick_hart(CPUState *cpu)
{
    cpu_exit(cpu);
    qatomic_set_mb(&scheduler.attention, true);
    event_notifier_set(&scheduler.kick);
}

static void adopt_hart(CPUState *cpu)
{
    /*
     * Each hart runs its code at one address only, and comes back at the end
     * of its quantum without being asked.
     */
    cpu->tcg_cflags = CF_NOIRQ;
    tcg_cpu_init_cflags(cpu, scheduler.controller->config.threads > 1);
    cpu->neg.can_do_io = true;
    cpu->created = true;
}

static void run_state_changed(void *controller, bool running, RunState state)
{
    scheduler.at_breakpoint = false;
    csd_pace_resume(controller);
    csd_turns_run_state(controller, running);
}

/* Workers hold the BQL for less time than it takes to sleep and be woken. */
static void spin_for_bql(QemuMutex *mutex, const char *file, int line)
{
    for (int i = 0; i < SPINS; i++) {
        if (!qemu_mutex_trylock_impl(mutex, file, line)) {
            return;
        }
        cpu_relax();
    }
    qemu_mutex_lock_impl(mutex, file, line);
}

void csd_scheduler_install(CsdController *s)
{
    static AccelOpsClass ops;

    if (!tcg_enabled() || !qemu_tcg_mttcg_enabled()) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL,
                          "the controller needs -accel tcg,thread=multi");
    }
    scheduler.controller = s;
    qemu_cond_init(&scheduler.changed);
    if (event_notifier_init(&scheduler.kick, false)) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL, "eventfd: %s",
                          strerror(errno));
    }
    qemu_add_vm_change_state_handler(run_state_changed, s);
    ops = *cpus_get_accel();
    ops.create_vcpu_thread = adopt_hart;
    ops.kick_vcpu_thread = kick_hart;
    cpus_register_accel(&ops);
}

void csd_scheduler_start(void)
{
    const CsdConfig *config = &scheduler.controller->config;

    scheduler.controller->harts[CSD_FIRMWARE_HART]->wait_in_place =
        firmware_waits_in_place;
    if (config->threads > 1) {
        qatomic_set(&bql_mutex_lock_func, spin_for_bql);
    }
    for (unsigned i = 0; i <= config->cores; i++) {
        scheduler.own[i % config->threads] |= CSD_HART_BIT(i);
    }
    for (unsigned i = 0; i < config->threads; i++) {
        qemu_thread_create(&scheduler.threads[i], "csd/harts", worker,
                           &scheduler.threads[i], QEMU_THREAD_DETACHED);
    }
}
