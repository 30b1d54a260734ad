/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * -M csd-controller: the inside of the drive, as a machine of its own.  It is
 * started by csd-nvme or libcsd; include/csd/link.h says how.
 */
#include "qemu/osdep.h"
#include "elf.h"
#include "exec/address-spaces.h"
#include "hw/loader.h"
#include "qapi/error.h"
#include "qemu/error-report.h"
#include "qemu-hw/controller/controller.h"

static void map_memory(CsdController *s)
{
    MemoryRegion *system = get_system_memory();

    memory_region_init_ram_nomigrate(&s->sram, NULL, "csd.sram", CSD_SRAM_BYTES,
                                     &error_fatal);
    memory_region_add_subregion(system, CSD_SRAM_BASE, &s->sram);
    s->sram_bytes = memory_region_get_ram_ptr(&s->sram);

    memory_region_init_ram_from_fd(&s->dram, NULL, "csd.dram", CSD_DRAM_BYTES,
                                   RAM_SHARED | RAM_NORESERVE,
                                   CSD_LINK_FD_MEMORY, CSD_LINK_DRAM_OFFSET,
                                   &error_fatal);
    memory_region_add_subregion(system, CSD_DRAM_BASE, &s->dram);
    s->dram_bytes = memory_region_get_ram_ptr(&s->dram);

    csd_registers_init(s);
    memory_region_add_subregion(system, CSD_REGS_BASE, &s->registers);
}

/* Returns its entry point. */
static uint32_t load_firmware(CsdController *s)
{
    g_autofree char *path = csd_options_firmware(s);
    uint64_t entry;
    ssize_t ret;

    if (access(path, R_OK)) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL, "firmware %s: %s", path,
                          strerror(errno));
    }
    ret = load_elf_ram_sym(path, NULL, NULL, NULL, &entry, NULL, NULL, NULL,
                           ELFDATA2LSB, EM_RISCV, 0, 0, NULL, false, NULL);
    if (ret < 0 || entry - CSD_SRAM_BASE >= CSD_SRAM_BYTES) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL,
                          "firmware %s: not a RISC-V ELF linked for this "
                          "controller's SRAM", path);
    }
    return entry;
}

static void csd_controller_init(MachineState *machine)
{
    CsdController *s = CSD_CONTROLLER(machine);
    CsdHart *firmware;

    if (!s->linked) {
        error_report("csd-controller is started by csd-nvme or by libcsd");
        exit(EXIT_FAILURE);
    }
    csd_options_apply(s);
    csd_clock_init(&s->clock);
    s->fabric = (CsdFabric) {
        .config = &s->config,
        .clock = &s->clock,
        .timeline = &s->timeline,
    };
    csd_flash_init(&s->flash, &s->config, &s->clock, &s->timeline);
    csd_host_init(s);
    map_memory(s);

    csd_scheduler_install(s);
    firmware = csd_hart_new(OBJECT(s), &s->config, CSD_FIRMWARE_HART,
                            get_system_memory(), load_firmware(s));
    csd_tile_init_firmware(&firmware->tile, &s->fabric);
    s->harts[CSD_FIRMWARE_HART] = firmware;
    csd_cores_init(s);

    if (s->files[CSD_FILE_RECORD].stream) {
        csd_recorder_init(s);
    }
    if (s->files[CSD_FILE_PROFILE].stream) {
        csd_profiler_init(s);
    }
    csd_core_wake(&firmware->tile.core);
    if (s->gdb_port) {
        csd_debug_listen(s);
    }
    csd_scheduler_start();
    csd_lifeline_started(s);
}

static void csd_controller_class_init(ObjectClass *klass, void *data)
{
    MachineClass *mc = MACHINE_CLASS(klass);

    mc->desc = "controller of a computational SSD";
    mc->init = csd_controller_init;
    /* TCG divides its buffer by this, and needs a part only for each thread. */
    mc->min_cpus = mc->default_cpus = mc->max_cpus = 1 + CSD_MAX_THREADS;
    mc->default_cpu_type = TYPE_CSD_HART;
    mc->default_ram_size = 0;
    csd_options_add_properties(klass);
}

static const TypeInfo csd_controller_types[] = {
    {
        .name = TYPE_CSD_CONTROLLER,
        .parent = TYPE_MACHINE,
        .instance_size = sizeof(CsdController),
        .class_init = csd_controller_class_init,
    },
};

DEFINE_TYPES(csd_controller_types)
