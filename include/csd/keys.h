/* SPDX-License-Identifier: MIT */
/*
 * Every configuration key.  This table serves the parser, the properties of
 * csd-nvme, `csd info` and docs/configuration.md.
 *
 *   KEY(name, field, kind, unit, default, min, max, flags, help)
 *
 * The name, unit, default and help are strings.  The unit of a CHOICE is its
 * values, joined by '|'.  docs/timing.md says where the defaults come from.
 */
#ifndef CSD_CONFIG_KEYS_H
#define CSD_CONFIG_KEYS_H

typedef enum CsdKeyKind {
    CSD_KEY_COUNT,  /* a whole number */
    CSD_KEY_SIZE,   /* bytes, with K, M, G or T for powers of 1024 */
    CSD_KEY_REAL,
    CSD_KEY_LIST,   /* one real, or one for each page type of the cell */
    CSD_KEY_RATES,  /* 0, or [KERNEL:|STAGE:]REAL items joined by '/' */
    CSD_KEY_CHOICE,
    CSD_KEY_NAME,   /* of something that only the firmware knows */
} CsdKeyKind;

#define CSD_KEY_LIVE     0x1 /* may be changed on a running drive */
#define CSD_KEY_GEOMETRY 0x2 /* fixed when the image is made */
#define CSD_KEY_POW2     0x4 /* must be a power of two */

#define CSD_CONFIG_KEYS(KEY)                                                   \
    KEY("arch", arch, CHOICE,                                                  \
        "baseline|prefetch|udp|scratchpad|streambuffer|streambuffer-cache",    \
        "streambuffer", 0, 0, 0, "how data reaches the compute cores")         \
    KEY("topology", topology, CHOICE, "crossbar|channel-local", "crossbar",    \
        0, 0, 0, "which channels a core can read directly")                    \
    KEY("cores", cores, COUNT, "", "8", 1, 64, 0, "compute cores")             \
    KEY("capacity", capacity, SIZE, "bytes", "32G", 0x1p16, 0x1p43,            \
        CSD_KEY_GEOMETRY, "size of the namespace")                             \
    KEY("pace", pace, REAL, "", "0", 0, 1e6, CSD_KEY_LIVE,                     \
        "hold completions to the model, this many times slower; 0 is off")     \
                                                                               \
    KEY("flash.channels", channels, COUNT, "", "8", 1, 64, CSD_KEY_GEOMETRY,   \
        "channels")                                                            \
    KEY("flash.dies", dies, COUNT, "", "8", 1, 64, CSD_KEY_GEOMETRY,           \
        "dies on each channel")                                                \
    KEY("flash.planes", planes, COUNT, "", "4", 1, 8,                          \
        CSD_KEY_GEOMETRY | CSD_KEY_POW2, "planes in each die")                 \
    KEY("flash.pages", pages, COUNT, "", "256", 2, 4096, CSD_KEY_GEOMETRY,     \
        "pages in each block")                                                 \
    KEY("flash.page_size", page_bytes, SIZE, "bytes", "4K", 4096, 32768,       \
        CSD_KEY_GEOMETRY | CSD_KEY_POW2, "data in each page")                  \
    KEY("flash.unit", unit, CHOICE, "page|4K", "page", 0, 0, CSD_KEY_GEOMETRY, \
        "the part of a page that has its own spare area and map entry")        \
    KEY("flash.overprovision", overprovision, REAL, "", "0.07", 0.01, 4,       \
        CSD_KEY_GEOMETRY, "spare flash, as a share of the capacity")           \
    KEY("flash.cell", cell, CHOICE, "slc|mlc|tlc", "slc", 0, 0, 0,             \
        "one, two or three page types, which alternate through a block")       \
    KEY("flash.read_us", read_us, LIST, "us", "40", 0, 1e6, CSD_KEY_LIVE,      \
        "time to read a page into the die's register")                         \
    KEY("flash.program_us", program_us, LIST, "us", "200", 0, 1e6,             \
        CSD_KEY_LIVE, "time to program a page")                                \
    KEY("flash.erase_us", erase_us, REAL, "us", "2000", 0, 1e6, CSD_KEY_LIVE,  \
        "time to erase a block")                                               \
    KEY("flash.channel_mbps", channel_mbps, REAL, "MB/s", "1000", 1, 1e6,      \
        CSD_KEY_LIVE, "bandwidth of each channel")                             \
    KEY("flash.command_us", flash_command_us, REAL, "us", "0", 0, 1e6,         \
        CSD_KEY_LIVE, "time of a command on the channel, for each plane")      \
    KEY("flash.ecc_us", ecc_us, REAL, "us", "0", 0, 1e6, CSD_KEY_LIVE,         \
        "time to decode what is read, and to encode what is programmed")       \
    KEY("suspend.limit", suspend_limit, COUNT, "", "0", 0, 1e6, 0,             \
        "how often reads may suspend one program or erase; 0 is never")        \
    KEY("suspend.reads", suspend_reads, COUNT, "", "1", 1, 1e6, 0,             \
        "reads that a die does before it goes on with the program or erase")   \
    KEY("suspend.pulse_us", pulse_us, REAL, "us", "0", 0, 1e6, 0,              \
        "those run in pulses of this length, and stop only between two")       \
    KEY("suspend.stop_us", suspend_us, REAL, "us", "0", 0, 1e6, 0,             \
        "time from there until the die can read")                              \
    KEY("suspend.resume_us", resume_us, REAL, "us", "0", 0, 1e6, 0,            \
        "time to take the program or erase up again")                          \
    KEY("flash.buffer_pages", buffer_pages, COUNT, "", "8", 0, 1024, 0,        \
        "pages read ahead that each channel's controller can hold")            \
    KEY("ftl.type", ftl_type, NAME, "", "default", 0, 0, 0,                    \
        "which of the firmware's FTLs runs; the stock firmware has pagemap")   \
    KEY("ftl.skew", skew, REAL, "", "0", 0, 1, 0,                              \
        "layout skew: 0 stripes evenly, 1 puts every page on channel 0")       \
    KEY("ftl.placement", placement, CHOICE, "stripe|least-busy", "stripe", 0,  \
        0, 0, "which die takes the host's next pages")                         \
    KEY("ftl.victim", victim, CHOICE, "greedy|cost-benefit", "greedy", 0, 0,   \
        0, "which block is collected next")                                    \
    KEY("ftl.map_cache", map_cache_bytes, SIZE, "bytes", "64M", 0x1p22, 0x5p28,\
        CSD_KEY_GEOMETRY, "DRAM for the map, at 4 bytes for each entry")       \
    KEY("ftl.map_load", map_load, CHOICE, "on-demand|at-start", "on-demand", 0,\
        0, 0, "when the map is read from flash into that DRAM")                \
    KEY("ftl.scratch_loan", scratch_loan, CHOICE, "off|on", "off", 0, 0, 0,    \
        "let scratch space exceed the capacity by half of the spare blocks")   \
    KEY("buffer.mode", buffer_mode, CHOICE, "off|protected|volatile", "off",   \
        0, 0, 0, "whether writes complete from DRAM, and a cut saves them")    \
    KEY("buffer.size", buffer_bytes, SIZE, "bytes", "16M", 0x1p16, 0x1p28, 0,  \
        "data that the write buffer holds")                                    \
    KEY("buffer.linger", buffer_linger, COUNT, "%", "50", 0, 100, 0,           \
        "share of a volatile buffer that stays unwritten until a Flush")       \
    KEY("flash.endurance", endurance, COUNT, "erases", "3000", 1, 1e6, 0,      \
        "the rated life of a block")                                           \
    KEY("flash.bad_blocks", bad_blocks, REAL, "", "0", 0, 1, CSD_KEY_GEOMETRY, \
        "share of the blocks that are bad from the factory")                   \
    KEY("fault.page_errors", page_errors, REAL, "", "0", 0, 1, CSD_KEY_LIVE,   \
        "chance that a page of new flash is unreadable; 100 times when worn")  \
    KEY("fault.block_errors", block_errors, REAL, "", "0", 0, 1, CSD_KEY_LIVE, \
        "chance that a new block goes bad in one cycle; 100 times when worn")  \
    KEY("fault.seed", fault_seed, COUNT, "", "0", 0, 1e9, CSD_KEY_LIVE,        \
        "decides where errors fall, and what a cut leaves")                    \
    KEY("image.read_only", read_only, CHOICE, "off|on", "off", 0, 0, 0,        \
        "leave the image as it is, and refuse writes")                         \
    KEY("image.sync", image_sync, CHOICE, "off|shutdown|flush", "shutdown", 0, \
        0, 0, "when the image is synced to the host's disk")                   \
                                                                               \
    KEY("crossbar.port_mbps", crossbar_mbps, REAL, "MB/s", "4000", 1, 1e6,     \
        CSD_KEY_LIVE, "bandwidth of a core's or channel's port, each way")     \
    KEY("crossbar.latency_ns", crossbar_ns, REAL, "ns", "10", 0, 1e6,          \
        CSD_KEY_LIVE, "time to cross it")                                      \
    KEY("dram.mbps", dram_mbps, REAL, "MB/s", "8000", 1, 1e6, CSD_KEY_LIVE,    \
        "bandwidth, shared by reads and writes")                               \
    KEY("dram.latency_ns", dram_ns, REAL, "ns", "60", 0, 1e6, CSD_KEY_LIVE,    \
        "time of an access, less its transfer")                                \
    KEY("link.mbps", link_mbps, REAL, "MB/s", "7877", 1, 1e6, CSD_KEY_LIVE,    \
        "PCIe bandwidth, each way")                                            \
    KEY("link.latency_ns", link_ns, REAL, "ns", "500", 0, 1e9, CSD_KEY_LIVE,   \
        "PCIe latency, one way")                                               \
    KEY("link.packet_size", packet_bytes, SIZE, "bytes", "256", 128, 4096,     \
        CSD_KEY_LIVE | CSD_KEY_POW2, "most data in a PCIe packet")             \
    KEY("link.packet_overhead", packet_overhead, COUNT, "bytes", "0", 0, 1024, \
        CSD_KEY_LIVE, "header and framing of each packet")                     \
    KEY("link.interleave", link_interleave, CHOICE, "off|on", "off", 0, 0,     \
        CSD_KEY_LIVE, "a single packet overtakes longer transfers")            \
    KEY("link.read_window", read_window_bytes, SIZE, "bytes", "0", 0, 0x1p30,  \
        CSD_KEY_LIVE, "most data that the drive asks for at once; 0 is any")   \
    KEY("link.prp_fetch", prp_fetch, CHOICE, "off|on", "off", 0, 0,            \
        CSD_KEY_LIVE, "a command of over 8 KiB must fetch its list of pages")  \
    KEY("command.latency_us", command_us, REAL, "us", "0", 0, 1e6,             \
        CSD_KEY_LIVE, "added to each command, without occupying anything")     \
                                                                               \
    KEY("core.mhz", core_mhz, REAL, "MHz", "1000", 10, 1e5, 0,                 \
        "clock of the compute cores")                                          \
    KEY("core.adjusted_clock", adjusted_clock, CHOICE, "off|on", "off", 0, 0,  \
        0, "streambuffer's cycle is 11% shorter; scratchpad's accesses take 2")\
    KEY("core.load_use_cycles", load_use_cycles, COUNT, "cycles", "1", 0, 100, \
        0, "lost when the next instruction needs a loaded value")              \
    KEY("core.branch_cycles", branch_cycles, COUNT, "cycles", "2", 0, 100, 0,  \
        "lost by a taken branch, an indirect jump, a trap or its return")      \
    KEY("core.jump_cycles", jump_cycles, COUNT, "cycles", "1", 0, 100, 0,      \
        "lost by a direct jump")                                               \
    KEY("core.multiply_cycles", multiply_cycles, COUNT, "cycles", "3", 1, 100, \
        0, "taken by a multiplication")                                        \
    KEY("core.divide_cycles", divide_cycles, COUNT, "cycles", "34", 1, 100, 0, \
        "taken by a division or remainder")                                    \
    KEY("vector.bits", vector_bits, COUNT, "bits", "256", 128, 1024,           \
        CSD_KEY_POW2, "width of the datapath and registers of RVV and VarVE")  \
    KEY("vector.alignment", vector_alignment, COUNT, "bits", "8", 1, 8,        \
        CSD_KEY_POW2, "boundary to which VarVE aligns each element")           \
    KEY("vector.multiply_cycles", vector_multiply_cycles, COUNT, "cycles", "3",\
        1, 100, 0, "taken to multiply one datapath of elements")               \
    KEY("vector.divide_cycles", vector_divide_cycles, COUNT, "cycles", "34", 1,\
        100, 0, "taken to divide one datapath of elements")                    \
    KEY("vector.huffman_codes", huffman_codes, COUNT, "", "1", 1, 1024, 0,     \
        "Huffman codes that VarVE's pack unit handles in a cycle")             \
    KEY("accelerator.cycles", flit_cycles, RATES, "cycles", "0", 1, 1e6,       \
        CSD_KEY_LIVE, "declared time for each flit of input; 0 is off")        \
    KEY("accelerator.mhz", accelerator_mhz, REAL, "MHz", "250", 1, 1e5,        \
        CSD_KEY_LIVE, "clock of an accelerator")                               \
    KEY("accelerator.flit", flit_bytes, SIZE, "bytes", "64", 1, 4096,          \
        CSD_KEY_LIVE, "what an accelerator takes in, or puts out, at a time")  \
    KEY("firmware.mhz", firmware_mhz, REAL, "MHz", "1000", 10, 1e5, 0,         \
        "clock of the firmware core")                                          \
    KEY("stream.pages", stream_pages, COUNT, "", "2", 2, 32, CSD_KEY_POW2,     \
        "pages in each stream's buffer (P)")                                   \
    KEY("stream.lending", stream_lending, CHOICE, "off|on", "on", 0, 0, 0,     \
        "the buffers of unused inputs can hold pages for the others")          \
    KEY("cache.l1_size", l1_bytes, SIZE, "bytes", "32K", 1024, 0x1p24,         \
        CSD_KEY_POW2, "size of a core's first-level data cache")               \
    KEY("cache.l1_ways", l1_ways, COUNT, "", "8", 1, 16, CSD_KEY_POW2,         \
        "its associativity")                                                   \
    KEY("cache.l2_size", l2_bytes, SIZE, "bytes", "256K", 4096, 0x1p26,        \
        CSD_KEY_POW2, "size of a core's second-level cache")                   \
    KEY("cache.l2_ways", l2_ways, COUNT, "", "16", 1, 64, CSD_KEY_POW2,        \
        "its associativity")                                                   \
    KEY("cache.l2_cycles", l2_cycles, COUNT, "cycles", "10", 0, 1000, 0,       \
        "lost by looking in it")                                               \
    KEY("offload.split", split_bytes, SIZE, "bytes", "256K", 4096, 0x1p26,     \
        CSD_KEY_POW2, "most input that a core is given at a time")             \
    KEY("offload.read_ahead", read_ahead_pages, COUNT, "", "24", 1, 256, 0,    \
        "most pages that a stream has credit to read ahead")                   \
                                                                               \
    KEY("power.core_mw", core_mw, REAL, "mW", "0.241", 0, 1e6, 0,              \
        "a core at 1 GHz while it is on, without its vector unit")             \
    KEY("power.udp_core_mw", udp_core_mw, REAL, "mW", "1.21", 0, 1e6, 0,       \
        "the same on udp")                                                     \
    KEY("power.vector_mw", vector_mw, REAL, "mW", "103.111", 0, 1e6, 0,        \
        "256 bits of a core's vector unit, at 1 GHz")                          \
    KEY("power.l1_mw", l1_mw, REAL, "mW", "0.379", 0, 1e6, 0,                  \
        "32 KiB of first-level cache, at 1 GHz")                               \
    KEY("power.l2_mw", l2_mw, REAL, "mW", "1.136", 0, 1e6, 0,                  \
        "256 KiB of second-level cache, at 1 GHz")                             \
    KEY("power.sram_mw", sram_mw, REAL, "mW", "0.145", 0, 1e6, 0,              \
        "64 KiB of scratchpad or stream buffer, at 1 GHz")                     \
    KEY("power.clock_exponent", clock_exponent, REAL, "", "1", 1, 3, 0,        \
        "power follows the clock with this exponent; 1 is a fixed voltage")    \
    KEY("power.crossbar_mw", crossbar_mw, REAL, "mW", "0.439", 0, 1e6, 0,      \
        "the crossbar, for each core on it")                                   \
    KEY("energy.instruction_pj", instruction_pj, REAL, "pJ", "0", 0, 1e9, 0,   \
        "an instruction, on top of the core's power")                          \
    KEY("power.accelerator_mw", accelerator_mw, REAL, "mW", "0", 0, 1e6, 0,    \
        "an accelerator and its buffers while it is on")                       \
    KEY("energy.accelerator_pj", accelerator_pj, REAL, "pJ", "123", 0, 1e9, 0, \
        "a byte that an accelerator takes in")                                 \
    KEY("energy.flash_read_pj", flash_read_pj, REAL, "pJ", "404", 0, 1e9, 0,   \
        "a byte of a page that is read")                                       \
    KEY("energy.flash_program_pj", flash_program_pj, REAL, "pJ", "7927", 0,    \
        1e9, 0, "a byte of a page that is programmed")                         \
    KEY("energy.link_pj", link_pj, REAL, "pJ", "1050", 0, 1e9, 0,              \
        "a byte over PCIe")                                                    \
    KEY("power.dram_mw", dram_mw, REAL, "mW", "154", 0, 1e6, 0,                \
        "DRAM while it transfers")                                             \
    KEY("area.core", core_mm2, REAL, "mm2", "0.039", 0, 1e3, 0, "a core")      \
    KEY("area.udp_core", udp_core_mm2, REAL, "mm2", "0.059", 0, 1e3, 0,        \
        "a core on udp")                                                       \
    KEY("area.vector", vector_mm2, REAL, "mm2", "0.303", 0, 1e3, 0,            \
        "256 bits of a core's vector unit")                                    \
    KEY("area.l1", l1_mm2, REAL, "mm2", "0.044", 0, 1e3, 0,                    \
        "32 KiB of first-level cache")                                         \
    KEY("area.l2", l2_mm2, REAL, "mm2", "0.282", 0, 1e3, 0,                    \
        "256 KiB of second-level cache")                                       \
    KEY("area.sram", sram_mm2, REAL, "mm2", "0.03", 0, 1e3, 0,                 \
        "64 KiB of scratchpad or stream buffer")                               \
    KEY("area.crossbar", crossbar_mm2, REAL, "mm2", "0.005", 0, 1e3, 0,        \
        "the crossbar, for each core on it")                                   \
                                                                               \
    KEY("host.threads", threads, COUNT, "", "1", 1, 32, 0,                     \
        "host threads that run the cores; no figure depends on it")            \
    KEY("host.simd", host_simd, CHOICE, "off|on", "on", 0, 0, 0,               \
        "use AVX2 for vectors if the host has it; no figure depends on it")    \
    KEY("trace.scope", trace_scope, CHOICE, "offloads|all", "offloads", 0, 0,  \
        CSD_KEY_LIVE, "when the timeline records")

#endif
