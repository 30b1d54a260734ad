/* SPDX-License-Identifier: MIT */
/*
 * The ioctls of /dev/csdN.  The driver owns this contract.
 *
 * An open descriptor runs one offload at a time: START, FETCH until the end,
 * FINISH.  Closing it cancels the offload.  Reports, query pages and limits
 * are those of firmware/scomp.h.  Reserved fields must be zero.
 */
#ifndef CSD_IOCTL_H
#define CSD_IOCTL_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Rises when an ioctl is added.  The existing ones never change. */
#define CSD_IOCTL_VERSION 1

struct csd_ioctl_start {
	char kernel[32];
	__u64 params;		/* address of NAME=VALUE strings, each with its NUL */
	__u32 param_bytes;
	__u32 cores;		/* 0 for all */
	__u32 input_count;
	__s32 inputs[8];	/* regular files on the drive, open for reading */
	__s32 refused_input;	/* out: the index that an error is about, or -1 */
	char reason[128];	/* out: why it was refused, or empty */
};

#define CSD_IOCTL_FETCH_END 0x1

struct csd_ioctl_fetch {
	__u64 buffer;
	__u32 size_bytes;	/* in: room, at least 4; out: filled, maybe 0 */
	__u32 stream;		/* out */
	__u32 flags;		/* out */
	__u32 progress;		/* out: the input done, out of 65536 */
};

struct csd_ioctl_page {
	__u64 buffer;
	__u32 size_bytes;	/* in: room; out: the full size */
	__u32 page;		/* QUERY: CSD_QUERY_*; FINISH: reserved */
};

#define CSD_IOCTL_MAGIC 0xc5

#define CSD_IOCTL_GET_VERSION	_IOR(CSD_IOCTL_MAGIC, 0, __u32)
#define CSD_IOCTL_QUERY		_IOWR(CSD_IOCTL_MAGIC, 1, struct csd_ioctl_page)
#define CSD_IOCTL_START		_IOWR(CSD_IOCTL_MAGIC, 2, struct csd_ioctl_start)
#define CSD_IOCTL_FETCH		_IOWR(CSD_IOCTL_MAGIC, 3, struct csd_ioctl_fetch)
#define CSD_IOCTL_FINISH	_IOWR(CSD_IOCTL_MAGIC, 4, struct csd_ioctl_page)

#endif
