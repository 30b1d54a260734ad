// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ext4 takes a block for written only once it has written it itself.  So it is
 * made to write zeros over each run, which the drive, told by SPACE, does not
 * fetch.  At every moment a block is unwritten, zeros, or the job's output.
 */
#include <linux/fs.h>
#include <linux/bvec.h>
#include <linux/fiemap.h>
#include <linux/fileattr.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "guest-driver/csd.h"

/* In one direct write. */
#define CSD_ZERO_PAGES	1024

static int csd_ext4_check(struct file *file, const char **reason)
{
	struct fileattr attributes = { };
	int error = vfs_fileattr_get(file_dentry(file), &attributes);

	if (!error && !(attributes.flags & FS_EXTENT_FL))
		return csd_refuse(reason, -EOPNOTSUPP, "has no extent tree");
	return error;
}

static loff_t csd_ext4_allocate(struct file *file, loff_t offset,
				loff_t size_bytes)
{
	return vfs_fallocate(file, 0, offset, size_bytes) ?: size_bytes;
}

static int csd_write_zeros(struct file *file, loff_t offset, loff_t size_bytes)
{
	size_t count = min_t(loff_t, DIV_ROUND_UP(size_bytes, PAGE_SIZE),
			     CSD_ZERO_PAGES);
	struct bio_vec *pages;
	ssize_t done = 0;

	pages = kvmalloc_array(count, sizeof(*pages), GFP_KERNEL);
	if (!pages)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++)
		pages[i] = (struct bio_vec){ ZERO_PAGE(0), PAGE_SIZE, 0 };

	for (; size_bytes; offset += done, size_bytes -= done) {
		struct iov_iter zeros;
		struct kiocb write;

		init_sync_kiocb(&write, file);
		write.ki_pos = offset;
		iov_iter_bvec(&zeros, WRITE, pages, count,
			      min_t(loff_t, size_bytes, count * PAGE_SIZE));
		file_start_write(file);
		done = file->f_op->write_iter(&write, &zeros);
		file_end_write(file);
		if (done <= 0)
			break;
	}
	kvfree(pages);
	if (!size_bytes)
		return 0;
	return done ?: -EIO;
}

/* Given no room for extents, ->fiemap counts them and touches no user memory. */
static bool csd_is_one_extent(struct inode *inode, loff_t offset,
			      loff_t size_bytes)
{
	struct fiemap_extent_info count = { };

	return !inode->i_op->fiemap(inode, &count, offset, size_bytes) &&
	       count.fi_extents_mapped == 1;
}

/* By doubling, then halving, so that no count runs far past the first extent. */
static void csd_cut_to_extent(struct inode *inode, struct csd_run *run)
{
	loff_t known = i_blocksize(inode), step = known;
	bool is_growing = true;

	while (step >= i_blocksize(inode)) {
		if (known + step <= run->size_bytes &&
		    csd_is_one_extent(inode, run->offset, known + step))
			known += step;
		else
			is_growing = false;
		step = is_growing ? known : step / 2;
	}
	run->size_bytes = known;
}

/* Returns 0 for a block that is not written. */
static sector_t csd_sector_at(struct inode *inode, loff_t offset)
{
	sector_t block = offset >> inode->i_blkbits;

	if (bmap(inode, &block))
		return 0;
	return block << (inode->i_blkbits - SECTOR_SHIFT);
}

/* bmap() tells only of written blocks, so one block of zeros has to cross. */
static int csd_ext4_locate(struct file *file, struct csd_run *run)
{
	struct inode *inode = file_inode(file);
	int error;

	csd_cut_to_extent(inode, run);
	error = csd_write_zeros(file, run->offset, i_blocksize(inode));
	if (error)
		return error;
	run->sector = csd_sector_at(inode, run->offset);
	return run->sector ? 0 : -EIO;
}

static int csd_ext4_clear(struct file *file, const struct csd_run *run)
{
	struct inode *inode = file_inode(file);
	loff_t block_bytes = i_blocksize(inode);
	int error;

	error = csd_write_zeros(file, run->offset + block_bytes,
				run->size_bytes - block_bytes);
	if (error)
		return error;

	for (loff_t into = 0; into < run->size_bytes; into += block_bytes) {
		if (csd_sector_at(inode, run->offset + into) !=
		    run->sector + (into >> SECTOR_SHIFT))
			return -EIO;
		cond_resched();
	}
	return 0;
}

const struct csd_store_ops csd_ext4_store_ops = {
	.check = csd_ext4_check,
	.allocate = csd_ext4_allocate,
	.locate = csd_ext4_locate,
	.clear = csd_ext4_clear,
};
