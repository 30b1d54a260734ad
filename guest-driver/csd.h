/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef CSD_H
#define CSD_H

#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/mutex.h>
#include <linux/nvme.h>
#include <linux/workqueue.h>

#include "include/csd/ioctl.h"
#include "include/csd/scomp.h"

/* An input file, whose blocks stay where they are. */
struct csd_pin {
	struct list_head node;		/* among all pins */
	struct list_head in_session;
	struct file *file;
	loff_t size_bytes;
	bool has_writers;
	struct timespec64 ctime;
};

/* An output file, which nobody but the driver can change. */
struct csd_claim {
	struct list_head node;
	struct file *users;	/* the caller's, which cannot write meanwhile */
	struct file *file;	/* ours, for direct I/O */
};

/* An output on its way into a file. */
struct csd_store {
	const struct csd_store_ops *ops;	/* NULL if it is not stored */
	struct csd_claim claim;
	bool was_emptied;
	loff_t given_bytes;	/* the drive may write up to here, */
	loff_t allocated_bytes;	/* and there are blocks up to here */
};

/* Blocks of a file that lie together. */
struct csd_run {
	loff_t offset;
	loff_t size_bytes;
	sector_t sector;	/* in the file system's partition */
};

/**
 * struct csd_store_ops - how a file system takes blocks that the drive fills
 * @check: refuses a file that the rest would not work on
 * @allocate: allocates at most size_bytes at offset, and returns how many
 * @locate: sets the sector of an allocated run, and cuts it to what is together
 * @clear: makes the drive's copy of a run zeros, after SPACE has named it
 * @commit: optional; makes the first size_bytes the content of the file
 * @needs_swap_flag: whether S_SWAPFILE must be set meanwhile
 */
struct csd_store_ops {
	int (*check)(struct file *file, const char **reason);
	loff_t (*allocate)(struct file *file, loff_t offset, loff_t size_bytes);
	int (*locate)(struct file *file, struct csd_run *run);
	int (*clear)(struct file *file, const struct csd_run *run);
	int (*commit)(struct file *file, loff_t size_bytes);
	bool needs_swap_flag;
};

/* A csd_scomp_header, its extents and its options, as they are put together. */
struct csd_descriptor {
	struct csd_scomp_header *header;
	size_t size_bytes;
	size_t room_bytes;
};

/* One open of /dev/csdN. */
struct csd_session {
	struct gendisk *disk;
	struct mutex lock;	/* protects all that follows */
	void *buffer;		/* the data of every command */
	u32 buffer_bytes;
	bool has_job;
	u32 job;
	unsigned int pin_count;
	struct list_head pins;
	struct csd_store stores[CSD_SCOMP_STREAMS];

	struct mutex freeze_lock;	/* between FETCH and freeze_watch */
	struct delayed_work freeze_watch;
	u32 writing_outputs;	/* a mask of those that hold off a freeze */
};

/* An error about a file comes with words that follow the file's name. */
static inline int csd_refuse(const char **reason, int error, const char *words)
{
	*reason = words;
	return error;
}

/* command.c */
int csd_command(struct csd_session *session, struct nvme_command *command,
		u32 size_bytes, u64 *result);
int csd_job_command(struct csd_session *session, u8 opcode, u32 size_bytes,
		    u32 cdw12, u32 cdw13, u64 *result);
int csd_pause(void);

/* eligible.c */
int csd_check_file(struct file *file, int direction, struct gendisk *disk,
		   const char **reason);
int csd_check_layout(struct file *file, const char **reason);

/* pin.c */
int csd_pin(struct csd_pin *pin, struct file *file, struct gendisk *disk,
	    const char **reason);
bool csd_pin_held(struct csd_pin *pin);
void csd_unpin(struct csd_pin *pin);

/* claim.c */
int csd_claim(struct csd_claim *claim, struct file *file, bool as_swap,
	      const char **reason);
bool csd_is_claimed(struct inode *inode);
int csd_claim_resize(struct csd_claim *claim, loff_t size_bytes);
void csd_unclaim(struct csd_claim *claim);

/* store.c, store-ext4.c and store-xfs.c */
extern const struct csd_store_ops csd_ext4_store_ops, csd_xfs_store_ops;
int csd_store_open(struct csd_store *store, struct file *file,
		   struct gendisk *disk, const char **reason);
int csd_store_give_space(struct csd_session *session, u32 output);
int csd_store_commit(struct csd_store *store, u64 size_bytes);
void csd_store_close(struct csd_store *store, bool keep);

/* freeze.c */
void csd_freeze_init(struct csd_session *session);
int csd_send_fetch(struct csd_session *session, u32 size_bytes, u64 *result);
int csd_send_finish(struct csd_session *session, u32 size_bytes);

/* descriptor.c */
int csd_descriptor_init(struct csd_descriptor *descriptor);
void *csd_descriptor_extend(struct csd_descriptor *descriptor,
			    size_t size_bytes);
int csd_descriptor_send(struct csd_descriptor *descriptor,
			struct csd_session *session);
void csd_descriptor_free(struct csd_descriptor *descriptor);

/* extents.c */
int csd_add_extents(struct csd_descriptor *descriptor, u32 input,
		    struct csd_pin *pin, u64 offset, u64 size_bytes,
		    const char **reason);

/* start.c */
int csd_job_start(struct csd_session *session, struct csd_ioctl_start *start);

/* job.c */
int csd_job_fetch(struct csd_session *session, struct csd_ioctl_fetch *fetch);
int csd_job_push(struct csd_session *session, struct csd_ioctl_push *push);
int csd_job_peek(struct csd_session *session, struct csd_ioctl_page *page);
int csd_job_finish(struct csd_session *session, struct csd_ioctl_page *page);
void csd_job_cancel(struct csd_session *session);

/* session.c */
int csd_session_open(struct file *file, struct gendisk *disk);
int csd_session_release(struct inode *inode, struct file *file);
long csd_session_ioctl(struct file *file, unsigned int request,
		       unsigned long argument);

#endif
