// SPDX-License-Identifier: GPL-2.0-or-later
/* Which files the drive may read or write behind the file system's back. */
#include <linux/magic.h>

#include "guest-driver/csd.h"

/* direction is READ or WRITE. */
int csd_check_file(struct file *file, int direction, struct gendisk *disk,
		   const char **reason)
{
	struct super_block *sb = file_inode(file)->i_sb;
	umode_t type = file_inode(file)->i_mode;
	loff_t start = 0;
	int error;

	if (S_ISDIR(type))
		return csd_refuse(reason, -EISDIR, "is a directory");
	if (!S_ISREG(type))
		return csd_refuse(reason, -EINVAL, "is not a regular file");
	if (direction == READ && !(file->f_mode & FMODE_READ))
		return csd_refuse(reason, -EBADF, "is not open for reading");
	if (direction == WRITE && !(file->f_mode & FMODE_WRITE))
		return csd_refuse(reason, -EBADF, "is not open for writing");
	error = rw_verify_area(direction, file, &start,
			       i_size_read(file_inode(file)));
	if (error)
		return csd_refuse(reason, error, direction == READ ?
				  "may not be read" : "may not be written");

	if (sb->s_bdev && sb->s_bdev->bd_disk != disk)
		return csd_refuse(reason, -EXDEV, "is not on the drive");
	if (!sb->s_bdev)
		return csd_refuse(reason, -EXDEV,
				  "is not on the drive, in ext4 or XFS");
	if (sb->s_magic != EXT4_SUPER_MAGIC && sb->s_magic != XFS_SUPER_MAGIC)
		return csd_refuse(reason, -EOPNOTSUPP,
				  "is on a file system other than ext4 or XFS");
	return 0;
}

/* Refuses a file whose blocks are not simply its content. */
int csd_check_layout(struct file *file, const char **reason)
{
	struct inode *inode = file_inode(file);
	struct kstat stat;
	int error;

	if (IS_ENCRYPTED(inode))
		return csd_refuse(reason, -EOPNOTSUPP, "is encrypted");
	if (IS_VERITY(inode))
		return csd_refuse(reason, -EOPNOTSUPP,
				  "is protected by fs-verity");

	/* What rules out direct I/O rules us out, for the same reason. */
	error = vfs_getattr(&file->f_path, &stat, STATX_DIOALIGN, 0);
	if (error)
		return error;
	if (!(stat.result_mask & STATX_DIOALIGN) || !stat.dio_offset_align)
		return csd_refuse(reason, -EOPNOTSUPP,
				  "has inline or journalled data");
	return 0;
}
