/* SPDX-License-Identifier: MIT */
/*
 * The ioctls of /dev/csdN.  The driver owns this contract.
 *
 * An open descriptor runs one offload at a time: START, FETCH until the end,
 * FINISH.  Closing it cancels the offload.  Reports, query pages and limits
 * are those of include/csd/scomp.h.  Reserved fields must be zero.  The ioctls
 * of one descriptor take turns, so threads may share it.
 */
#ifndef CSD_IOCTL_H
#define CSD_IOCTL_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Rises when an ioctl is added.  The existing ones never change. */
#define CSD_IOCTL_VERSION 2

/* In place of a descriptor in csd_ioctl_start.inputs. */
#define CSD_IOCTL_INPUT_GATHERED	(-100)	/* the pieces that name it */
#define CSD_IOCTL_INPUT_PUSHED		(-101)	/* comes by PUSH; input 0 only */

#define CSD_IOCTL_MAX_PIECES		65536
#define CSD_IOCTL_MAX_FILES		1024	/* open files read by one offload */

/*
 * A gathered input is its pieces, joined in the order of the list; it may have
 * none.  A piece is cut at the end of its file, as read(2) would be, so a size
 * of ~0 means the rest of the file.  Pieces may overlap and repeat.
 */
struct csd_ioctl_piece {
	__s32 fd;		/* a regular file on the drive, open for reading */
	__u32 input;		/* the index of the input that it is part of */
	__u64 offset;
	__u64 size_bytes;
};

/*
 * All zeros is the default for every field.
 *
 * The options are csd_scomp_options, each padded to 8 bytes.  The drive judges
 * them, and FINISH reports what is wrong.  CSD_OPTION_STORE is the driver's
 * alone (EINVAL).
 *
 * A stored output replaces the content of a regular file on the drive that is
 * open for writing.  Nothing else may have that file open for writing, and no
 * other process may share the descriptor, which cannot write (EBADF) until the
 * offload ends.  The file is left alone until the first byte arrives or the
 * offload succeeds.  It has its content and its size, durably, when FINISH
 * reports CSD_JOB_OK; after any other ending it is empty, if it was not left
 * alone.  EXDEV, EINVAL and EOPNOTSUPP with refused_output set mean that the
 * drive cannot write to that file, and the caller may fetch the output and
 * write it instead.
 */
struct csd_ioctl_start {
	char kernel[32];
	__u64 params;		/* address of NAME=VALUE strings, each with its NUL */
	__u64 options;		/* address */
	__u64 pieces;		/* address of csd_ioctl_pieces */
	__u32 param_bytes;
	__u32 option_bytes;	/* a multiple of 8 */
	__u32 piece_count;
	__u32 cores;		/* 0 for all */
	__u32 input_count;
	__u32 stored_outputs;	/* a mask of the outputs that go to files */
	__s32 inputs[8];	/* regular files on the drive, open for reading */
	__s32 outputs[8];	/* the files of those in stored_outputs */
	__s32 refused_input;	/* out: the index that an error is about, or -1 */
	__s32 refused_piece;	/* out: likewise, in the list of pieces */
	__s32 refused_output;	/* out: likewise */
	__u32 reserved;
	char reason[128];	/* out: why (words to follow the file's name), or "" */
};

#define CSD_IOCTL_FETCH_END		0x1	/* no more output: FINISH */
#define CSD_IOCTL_FETCH_WANTS_INPUT	0x2	/* there is room for PUSH */
#define CSD_IOCTL_FETCH_QUEUED		0x4	/* it waits for cores, or a thaw */

#define CSD_IOCTL_LOG_STREAM		8	/* the kernels' log, in whole lines */

/*
 * FETCH returns within a few milliseconds of drive time, with or without bytes.
 * Stored outputs yield none, but advance only while FETCH is called, and not at
 * all while the file system of one is frozen.  If one of their files fails
 * (ENOSPC, EDQUOT, EFBIG, EIO), so does FETCH, with that output in stream, and
 * the offload is over: no FINISH is due.  After any other error stream is
 * CSD_IOCTL_NO_STREAM.
 */
struct csd_ioctl_fetch {
	__u64 buffer;
	__u32 size_bytes;	/* in: room, at least 4; out: filled, maybe 0 */
	__u32 stream;		/* out: an output, or CSD_IOCTL_LOG_STREAM */
	__u32 flags;		/* out: CSD_IOCTL_FETCH_* */
	__u32 progress;		/* out: the input done, out of 65536 */
};

#define CSD_IOCTL_NO_STREAM		0xffffffff

#define CSD_IOCTL_PUSH_END		0x1	/* if all are taken, the input ends */

/*
 * Offers bytes, maybe none, to the pushed input.  It never waits for room: if
 * fewer are taken, FETCH until CSD_IOCTL_FETCH_WANTS_INPUT and offer the rest.
 * Once the kernel wants no more, all are taken and dropped.
 */
struct csd_ioctl_push {
	__u64 buffer;
	__u32 size_bytes;	/* in: offered; out: taken */
	__u32 flags;		/* CSD_IOCTL_PUSH_* */
};

struct csd_ioctl_page {
	__u64 buffer;
	__u32 size_bytes;	/* in: room; out: the full size */
	__u32 page;		/* QUERY: CSD_QUERY_*; FINISH, PEEK: reserved */
};

#define CSD_IOCTL_MAGIC 0xc5

#define CSD_IOCTL_GET_VERSION	_IOR(CSD_IOCTL_MAGIC, 0, __u32)
#define CSD_IOCTL_QUERY		_IOWR(CSD_IOCTL_MAGIC, 1, struct csd_ioctl_page)
#define CSD_IOCTL_START		_IOWR(CSD_IOCTL_MAGIC, 2, struct csd_ioctl_start)
#define CSD_IOCTL_FETCH		_IOWR(CSD_IOCTL_MAGIC, 3, struct csd_ioctl_fetch)
#define CSD_IOCTL_FINISH	_IOWR(CSD_IOCTL_MAGIC, 4, struct csd_ioctl_page)
#define CSD_IOCTL_PUSH		_IOWR(CSD_IOCTL_MAGIC, 5, struct csd_ioctl_push)
/* Since version 2: the csd_scomp_peek of this descriptor's own offload. */
#define CSD_IOCTL_PEEK		_IOWR(CSD_IOCTL_MAGIC, 6, struct csd_ioctl_page)

#endif
