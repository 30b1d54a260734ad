/* SPDX-License-Identifier: MIT */
/* The parts of the NVM Express base specification 1.4 that the drive uses. */
#ifndef BASE_NVME_SPEC_H
#define BASE_NVME_SPEC_H

#include <stddef.h>
#include <stdint.h>

#define NVME_VERSION_1_4 0x00010400
#define NVME_NSID_ALL    0xffffffff
#define NVME_PAGE_BYTES  4096

struct nvme_sqe {
    uint8_t opcode;
    uint8_t flags; /* fused operation, and SGLs in place of PRPs */
    uint16_t cid;
    uint32_t nsid;
    uint32_t cdw2;
    uint32_t cdw3;
    uint64_t mptr;
    uint64_t prp1;
    uint64_t prp2;
    uint32_t cdw10;
    uint32_t cdw11;
    uint32_t cdw12;
    uint32_t cdw13;
    uint32_t cdw14;
    uint32_t cdw15;
};

#define NVME_FLAGS_FUSE 0x03
#define NVME_FLAGS_PSDT 0xc0
#define NVME_CDW12_FUA  0x40000000

enum {
    NVME_ADMIN_DELETE_SQ = 0x00,
    NVME_ADMIN_CREATE_SQ = 0x01,
    NVME_ADMIN_GET_LOG_PAGE = 0x02,
    NVME_ADMIN_DELETE_CQ = 0x04,
    NVME_ADMIN_CREATE_CQ = 0x05,
    NVME_ADMIN_IDENTIFY = 0x06,
    NVME_ADMIN_ABORT = 0x08,
    NVME_ADMIN_SET_FEATURES = 0x09,
    NVME_ADMIN_GET_FEATURES = 0x0a,
    NVME_ADMIN_ASYNC_EVENT = 0x0c,
    NVME_ADMIN_FORMAT = 0x80,
};

enum {
    NVME_CMD_FLUSH = 0x00,
    NVME_CMD_WRITE = 0x01,
    NVME_CMD_READ = 0x02,
    NVME_CMD_WRITE_ZEROES = 0x08,
    NVME_CMD_DATASET = 0x09,
};

/* The status code type is in bits 8 to 10. */
enum {
    NVME_SC_SUCCESS = 0x000,
    NVME_SC_INVALID_OPCODE = 0x001,
    NVME_SC_INVALID_FIELD = 0x002,
    NVME_SC_DATA_TRANSFER = 0x004,
    NVME_SC_INTERNAL = 0x006,
    NVME_SC_ABORT_REQUESTED = 0x007,
    NVME_SC_ABORT_SQ_DELETED = 0x008,
    NVME_SC_INVALID_NS = 0x00b,
    NVME_SC_COMMAND_SEQUENCE = 0x00c,
    NVME_SC_INVALID_PRP_OFFSET = 0x013,
    NVME_SC_LBA_RANGE = 0x080,
    NVME_SC_CAPACITY_EXCEEDED = 0x081,
    NVME_SC_FORMAT_IN_PROGRESS = 0x084,

    NVME_SC_INVALID_CQ = 0x100,
    NVME_SC_INVALID_QUEUE_ID = 0x101,
    NVME_SC_INVALID_QUEUE_SIZE = 0x102,
    NVME_SC_ABORT_LIMIT = 0x103,
    NVME_SC_ASYNC_EVENT_LIMIT = 0x105,
    NVME_SC_INVALID_VECTOR = 0x108,
    NVME_SC_INVALID_LOG_PAGE = 0x109,
    NVME_SC_INVALID_FORMAT = 0x10a,
    NVME_SC_INVALID_QUEUE_DELETION = 0x10c,
    NVME_SC_FEATURE_NOT_SAVEABLE = 0x10d,

    NVME_SC_WRITE_FAULT = 0x280,
    NVME_SC_UNRECOVERED_READ = 0x281,

    NVME_SC_DO_NOT_RETRY = 0x4000,
};

enum {
    NVME_CNS_NAMESPACE = 0x00,
    NVME_CNS_CONTROLLER = 0x01,
    NVME_CNS_ACTIVE_NAMESPACES = 0x02,
    NVME_CNS_NAMESPACE_IDS = 0x03,
};

enum {
    NVME_LOG_ERRORS = 0x01,
    NVME_LOG_SMART = 0x02,
    NVME_LOG_FIRMWARE_SLOTS = 0x03,
    NVME_LOG_CHANGED_NAMESPACES = 0x04,
};

enum {
    NVME_FEATURE_ARBITRATION = 0x01,
    NVME_FEATURE_POWER = 0x02,
    NVME_FEATURE_TEMPERATURE = 0x04,
    NVME_FEATURE_ERROR_RECOVERY = 0x05,
    NVME_FEATURE_WRITE_CACHE = 0x06,
    NVME_FEATURE_QUEUE_COUNT = 0x07,
    NVME_FEATURE_COALESCING = 0x08,
    NVME_FEATURE_VECTOR = 0x09,
    NVME_FEATURE_ATOMICITY = 0x0a,
    NVME_FEATURE_ASYNC_EVENTS = 0x0b,
};

struct nvme_id_controller {
    uint16_t vid;
    uint16_t ssvid;
    char sn[20];
    char mn[40];
    char fr[8];
    uint8_t rab;
    uint8_t ieee[3];
    uint8_t cmic;
    uint8_t mdts;
    uint16_t cntlid;
    uint32_t ver;
    uint32_t rtd3r;
    uint32_t rtd3e;
    uint32_t oaes;
    uint8_t unused96[15];
    uint8_t cntrltype;
    uint8_t unused112[144];
    uint16_t oacs;
    uint8_t acl;
    uint8_t aerl;
    uint8_t frmw;
    uint8_t lpa;
    uint8_t elpe;
    uint8_t npss;
    uint8_t avscc;
    uint8_t apsta;
    uint16_t wctemp;
    uint16_t cctemp;
    uint8_t unused270[242];
    uint8_t sqes;
    uint8_t cqes;
    uint16_t maxcmd;
    uint32_t nn;
    uint16_t oncs;
    uint16_t fuses;
    uint8_t fna;
    uint8_t vwc;
    uint8_t unused526[242];
    char subnqn[256];
    uint8_t unused1024[1024];
    uint16_t psd0_max_power;
    uint8_t unused2050[2046];
};

struct nvme_id_namespace {
    uint64_t nsze;
    uint64_t ncap;
    uint64_t nuse;
    uint8_t nsfeat;
    uint8_t nlbaf;
    uint8_t flbas;
    uint8_t unused27[6];
    uint8_t dlfeat;
    uint8_t unused34[14];
    uint64_t nvmcap[2];
    uint16_t npwg;
    uint16_t npwa;
    uint16_t npdg;
    uint16_t npda;
    uint16_t nows;
    uint8_t unused74[54];
    struct {
        uint16_t metadata_bytes;
        uint8_t log2_bytes;
        uint8_t performance; /* 0 is the best */
    } lbaf[16];
    uint8_t unused192[192];
    uint8_t vs[3712];
};

struct nvme_namespace_uuid {
    uint8_t nidt;
    uint8_t nidl;
    uint16_t reserved;
    uint8_t uuid[16];
};

/* The counters have 128 bits. */
struct nvme_smart_log {
    uint8_t critical_warning;
    uint8_t temperature_kelvin[2];
    uint8_t available_spare;
    uint8_t available_spare_threshold;
    uint8_t percentage_used;
    uint8_t unused6[26];
    uint64_t data_units_read[2];
    uint64_t data_units_written[2];
    uint64_t host_reads[2];
    uint64_t host_writes[2];
    uint64_t busy_minutes[2];
    uint64_t power_cycles[2];
    uint64_t power_on_hours[2];
    uint64_t unsafe_shutdowns[2];
    uint64_t media_errors[2];
    uint64_t error_entries[2];
    uint8_t unused192[320];
};

#define NVME_WARNING_SPARE       0x01
#define NVME_WARNING_TEMPERATURE 0x02
#define NVME_WARNING_READ_ONLY   0x08

/* The same bit of Identify's OAES and of the feature that enables events. */
#define NVME_NOTICE_NAMESPACES 0x100

struct nvme_namespace_list {
    uint32_t nsids[1024]; /* ascending, and then zeros */
};

struct nvme_firmware_log {
    uint8_t active_slot;
    uint8_t reserved[7];
    char slot1_revision[8];
    uint8_t unused16[496];
};

struct nvme_error_entry {
    uint64_t count;
    uint16_t sqid;
    uint16_t cid;
    uint16_t status; /* above the phase bit */
    uint16_t parameter;
    uint64_t lba;
    uint32_t nsid;
    uint8_t unused28[36];
};

struct nvme_range {
    uint32_t attributes;
    uint32_t blocks;
    uint64_t lba;
};

_Static_assert(sizeof(struct nvme_sqe) == 64, "wire format");
_Static_assert(offsetof(struct nvme_id_controller, oaes) == 92, "wire format");
_Static_assert(offsetof(struct nvme_id_controller, acl) == 258, "wire format");
_Static_assert(offsetof(struct nvme_id_controller, nn) == 516, "wire format");
_Static_assert(sizeof(struct nvme_id_controller) == 4096, "wire format");
_Static_assert(sizeof(struct nvme_id_namespace) == 4096, "wire format");
_Static_assert(sizeof(struct nvme_error_entry) == 64, "wire format");
_Static_assert(sizeof(struct nvme_smart_log) == 512, "wire format");
_Static_assert(sizeof(struct nvme_firmware_log) == 512, "wire format");

#endif
