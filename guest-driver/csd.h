/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef CSD_H
#define CSD_H

#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/mutex.h>
#include <linux/nvme.h>

#include "firmware/scomp.h"
#include "guest-driver/csd-ioctl.h"

/* A file whose blocks stay where they are. */
struct csd_pin {
	struct list_head node;
	struct file *file;
	loff_t size_bytes;
	bool has_writers;
	struct timespec64 ctime;
};

/* A csd_scomp_header and its extents, as they are put together. */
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
	struct csd_pin pins[CSD_SCOMP_STREAMS];
};

/* An error about an input comes with words that follow the file's name. */
static inline int csd_refuse(const char **reason, int error, const char *words)
{
	*reason = words;
	return error;
}

/* command.c */
int csd_command(struct csd_session *session, struct nvme_command *command,
		u32 size_bytes, u64 *result);

/* pin.c */
int csd_pin(struct csd_pin *pin, struct file *file, struct gendisk *disk,
	    const char **reason);
bool csd_pin_held(struct csd_pin *pin);
void csd_unpin(struct csd_pin *pin);

/* extents.c */
int csd_descriptor_init(struct csd_descriptor *descriptor);
int csd_descriptor_add_input(struct csd_descriptor *descriptor,
			     struct csd_pin *pin, const char **reason);
void csd_descriptor_free(struct csd_descriptor *descriptor);

/* job.c */
int csd_job_start(struct csd_session *session, struct csd_ioctl_start *start);
int csd_job_fetch(struct csd_session *session, struct csd_ioctl_fetch *fetch);
int csd_job_finish(struct csd_session *session, struct csd_ioctl_page *page);
void csd_job_cancel(struct csd_session *session);

/* session.c */
int csd_session_open(struct file *file, struct gendisk *disk);
int csd_session_release(struct inode *inode, struct file *file);
long csd_session_ioctl(struct file *file, unsigned int request,
		       unsigned long argument);

#endif
