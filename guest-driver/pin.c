// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a file's blocks in place while the drive reads them behind the file
 * system's back.  A block that was freed could become part of anyone's file.
 *
 * S_SWAPFILE is how Linux pins blocks: it fails write, truncate, fallocate,
 * reflink, dedupe and defragmentation.  But two callers test it before they
 * take the inode lock, and so may already be past the test when it is set:
 *
 *  - fallocate, which leaves a trace in ctime;
 *  - XFS_IOC_SWAPEXT, which leaves none.
 *
 * Both need the file open for writing.  If nobody has that, nobody may get it.
 * Otherwise XFS is refused, and on ext4 no output is handed over unless ctime
 * still stands.
 */
#include <linux/delay.h>
#include <linux/file.h>
#include <linux/magic.h>
#include <linux/pagemap.h>
#include <linux/version.h>

#include "guest-driver/csd.h"

/* The pins of one inode change only under its lock. */
static LIST_HEAD(csd_pins);
static DEFINE_SPINLOCK(csd_pins_lock);

static bool csd_is_pinned(struct inode *inode)
{
	struct csd_pin *pin;
	bool found = false;

	spin_lock(&csd_pins_lock);
	list_for_each_entry(pin, &csd_pins, node)
		found |= file_inode(pin->file) == inode;
	spin_unlock(&csd_pins_lock);
	return found;
}

static struct timespec64 csd_ctime(struct inode *inode)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 6, 0)
	return inode_get_ctime(inode);
#else
	return inode->i_ctime;
#endif
}

/* A change shows in ctime only once the file system's clock has moved on. */
static int csd_note_ctime(struct csd_pin *pin)
{
	struct inode *inode = file_inode(pin->file);

	pin->ctime = csd_ctime(inode);
	for (;;) {
		struct timespec64 now = current_time(inode);

		if (!timespec64_equal(&now, &pin->ctime))
			return 0;
		if (msleep_interruptible(1))
			return -ERESTARTSYS;
	}
}

static int csd_hold_off_writers(struct csd_pin *pin, const char **reason)
{
	struct inode *inode = file_inode(pin->file);
	int error;

	if (csd_is_claimed(inode))
		return csd_refuse(reason, -ETXTBSY,
				  "is the output of an offload");
	if (IS_SWAPFILE(inode) && !csd_is_pinned(inode))
		return csd_refuse(reason, -ETXTBSY, "is in use as swap");

	/* Under S_SWAPFILE, a store to such a mapping would raise SIGBUS. */
	if (mapping_deny_writable(inode->i_mapping))
		return csd_refuse(reason, -ETXTBSY, "is mapped for writing");

	pin->has_writers = deny_write_access(pin->file) != 0;
	if (!pin->has_writers)
		return 0;

	if (inode->i_sb->s_magic == XFS_SUPER_MAGIC)
		error = csd_refuse(reason, -ETXTBSY,
				   "is open for writing, which XFS cannot pin");
	else
		error = csd_note_ctime(pin);
	if (error)
		mapping_allow_writable(inode->i_mapping);
	return error;
}

/* On success the file's content is on the drive, and stays until csd_unpin. */
int csd_pin(struct csd_pin *pin, struct file *file, struct gendisk *disk,
	    const char **reason)
{
	struct inode *inode = file_inode(file);
	int error;

	error = csd_check_file(file, READ, disk, reason);
	if (error)
		return error;

	pin->file = file;
	inode_lock(inode);
	error = csd_check_layout(file, reason) ?:
		csd_hold_off_writers(pin, reason);
	if (error) {
		inode_unlock(inode);
		return error;
	}
	get_file(file);
	inode_set_flags(inode, S_SWAPFILE, S_SWAPFILE);
	spin_lock(&csd_pins_lock);
	list_add(&pin->node, &csd_pins);
	spin_unlock(&csd_pins_lock);
	inode_dio_wait(inode);
	pin->size_bytes = i_size_read(inode);
	inode_unlock(inode);

	error = filemap_write_and_wait(inode->i_mapping);
	if (error) {
		csd_unpin(pin);
		return csd_refuse(reason, error, "could not be written back");
	}
	return 0;
}

/* Whether all that the drive has read so far was this file's. */
bool csd_pin_held(struct csd_pin *pin)
{
	struct inode *inode = file_inode(pin->file);
	struct timespec64 ctime;

	if (!pin->has_writers)
		return true;
	inode_lock_shared(inode);
	ctime = csd_ctime(inode);
	inode_unlock_shared(inode);
	return timespec64_equal(&ctime, &pin->ctime);
}

void csd_unpin(struct csd_pin *pin)
{
	struct inode *inode = file_inode(pin->file);

	inode_lock(inode);
	spin_lock(&csd_pins_lock);
	list_del(&pin->node);
	spin_unlock(&csd_pins_lock);
	if (!csd_is_pinned(inode))
		inode_set_flags(inode, 0, S_SWAPFILE);
	if (!pin->has_writers)
		allow_write_access(pin->file);
	mapping_allow_writable(inode->i_mapping);
	inode_unlock(inode);
	fput(pin->file);
}
