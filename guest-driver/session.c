// SPDX-License-Identifier: GPL-2.0-or-later
/* An open /dev/csdN, and its ioctls. */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "guest-driver/csd.h"

/* Even as single pages, this stays within nvme's limit on segments. */
#define CSD_BUFFER_BYTES	SZ_256K

int csd_session_open(struct file *file, struct gendisk *disk)
{
	struct csd_session *session;

	session = kzalloc(sizeof(*session), GFP_KERNEL_ACCOUNT);
	if (!session)
		return -ENOMEM;
	session->buffer_bytes = min_t(u32, CSD_BUFFER_BYTES / SECTOR_SIZE,
				      queue_max_hw_sectors(disk->queue)) *
				SECTOR_SIZE;
	session->buffer = kvzalloc(session->buffer_bytes, GFP_KERNEL_ACCOUNT);
	if (!session->buffer) {
		kfree(session);
		return -ENOMEM;
	}
	mutex_init(&session->lock);
	INIT_LIST_HEAD(&session->pins);
	csd_freeze_init(session);

	/* The disk holds its queue, which refuses requests once it is dead. */
	get_device(disk_to_dev(disk));
	session->disk = disk;
	file->private_data = session;
	return nonseekable_open(file_inode(file), file);
}

int csd_session_release(struct inode *inode, struct file *file)
{
	struct csd_session *session = file->private_data;

	csd_job_cancel(session);
	put_device(disk_to_dev(session->disk));
	mutex_destroy(&session->lock);
	kvfree(session->buffer);
	kfree(session);
	return 0;
}

static int csd_query(struct csd_session *session, struct csd_ioctl_page *page)
{
	u32 room = min(page->size_bytes, session->buffer_bytes);
	struct nvme_command command = {
		.common.opcode = CSD_CMD_QUERY,
		.common.cdw11 = cpu_to_le32(page->page),
	};
	u64 result;
	int error;

	error = csd_command(session, &command, round_up(room, 4), &result);
	if (error)
		return error;
	page->size_bytes = lower_32_bits(result);
	if (copy_to_user(u64_to_user_ptr(page->buffer), session->buffer,
			 min(room, page->size_bytes)))
		return -EFAULT;
	return 0;
}

long csd_session_ioctl(struct file *file, unsigned int request,
		       unsigned long address)
{
	struct csd_session *session = file->private_data;
	void __user *user = (void __user *)address;
	union {
		struct csd_ioctl_start start;
		struct csd_ioctl_fetch fetch;
		struct csd_ioctl_push push;
		struct csd_ioctl_page page;
	} argument;
	size_t size_bytes = _IOC_SIZE(request);
	int error;

	if (request == CSD_IOCTL_GET_VERSION)
		return put_user(CSD_IOCTL_VERSION, (__u32 __user *)user);
	if (_IOC_TYPE(request) != CSD_IOCTL_MAGIC ||
	    size_bytes > sizeof(argument))
		return -ENOTTY;
	if (copy_from_user(&argument, user, size_bytes))
		return -EFAULT;

	if (mutex_lock_interruptible(&session->lock))
		return -ERESTARTSYS;
	switch (request) {
	case CSD_IOCTL_QUERY:
		error = csd_query(session, &argument.page);
		break;
	case CSD_IOCTL_START:
		error = csd_job_start(session, &argument.start);
		break;
	case CSD_IOCTL_FETCH:
		error = csd_job_fetch(session, &argument.fetch);
		break;
	case CSD_IOCTL_PUSH:
		error = csd_job_push(session, &argument.push);
		break;
	case CSD_IOCTL_PEEK:
		error = csd_job_peek(session, &argument.page);
		break;
	case CSD_IOCTL_FINISH:
		error = csd_job_finish(session, &argument.page);
		break;
	default:
		error = -ENOTTY;
		break;
	}
	mutex_unlock(&session->lock);

	/* START and FETCH explain their errors. */
	if ((!error || request == CSD_IOCTL_START ||
	     request == CSD_IOCTL_FETCH) &&
	    copy_to_user(user, &argument, size_bytes))
		return error ?: -EFAULT;
	return error;
}
