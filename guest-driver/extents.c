// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turns ranges of pinned files into the extent lists of a descriptor.  These
 * count bytes, so the stale ones past the end of a file stay in the drive.
 *
 * This asks bmap() block by block.  ->fiemap would give whole extents, but only
 * into user memory, where another thread could swap them for any LBA it liked.
 */
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "guest-driver/csd.h"

struct csd_mapper {
	struct csd_descriptor *descriptor;
	u32 input;
	struct file *pinned;
	loff_t start, end;	/* in the file */
	u64 input_offset;	/* where start goes */
	/* From the first hole on.  Our own, so that seeking disturbs nobody. */
	struct file *file;
	void *block;
	const char **reason;
};

static int csd_add_block(struct csd_mapper *mapper, loff_t position,
			 loff_t size_bytes, sector_t block)
{
	struct csd_descriptor *descriptor = mapper->descriptor;
	struct csd_scomp_extent *extent =
		(void *)descriptor->header + descriptor->size_bytes;
	struct inode *inode = file_inode(mapper->pinned);
	u64 offset = mapper->input_offset + (position - mapper->start);
	u64 address = (get_start_sect(inode->i_sb->s_bdev) << SECTOR_SHIFT) +
		      (block << inode->i_blkbits) +
		      (position & (i_blocksize(inode) - 1));

	extent--;
	if (descriptor->header->inputs[mapper->input].extent_count &&
	    extent->lba + extent->sectors == address &&
	    extent->offset_sectors + extent->sectors == offset) {
		extent->sectors += size_bytes;
		return 0;
	}

	extent = csd_descriptor_extend(descriptor, sizeof(*extent));
	if (extent == ERR_PTR(-E2BIG))
		*mapper->reason = "has too many extents";
	if (IS_ERR(extent))
		return PTR_ERR(extent);
	*extent = (struct csd_scomp_extent){ offset, address, size_bytes };
	descriptor->header->inputs[mapper->input].extent_count++;
	return 0;
}

static int csd_open_for_holes(struct csd_mapper *mapper)
{
	struct file *file;

	file = dentry_open(&mapper->pinned->f_path,
			   O_RDONLY | O_LARGEFILE | O_NOATIME,
			   mapper->pinned->f_cred);
	if (IS_ERR(file))
		return PTR_ERR(file);
	/* Reading ahead would give csd_skip_zeros() ever more to read. */
	file->f_ra.ra_pages = 0;
	mapper->file = file;
	mapper->block = kmalloc(i_blocksize(file_inode(file)), GFP_KERNEL);
	return mapper->block ? 0 : -ENOMEM;
}

/*
 * bmap() says 0 for holes and unwritten extents, but also after an error and
 * for files that it will not map.  So make sure that there is nothing but zeros
 * up to next.  Returns where to go on from, or an error.
 */
static loff_t csd_skip_zeros(struct csd_mapper *mapper, loff_t position,
			     loff_t next)
{
	ssize_t got = mapper->file ? 0 : csd_open_for_holes(mapper);
	loff_t data;

	if (got)
		return got;
	data = vfs_llseek(mapper->file, position, SEEK_DATA);
	if (data == -ENXIO)
		return mapper->end;
	if (data < 0 || data >= next)
		return data;

	/* The cached pages of an unwritten extent count as data, too. */
	got = kernel_read(mapper->file, mapper->block, next - position,
			  &position);
	if (got < 0)
		return got;
	if (memchr_inv(mapper->block, 0, got))
		return csd_refuse(mapper->reason, -EOPNOTSUPP,
				  "has blocks that cannot be mapped: it is a reflinked or real-time file");
	return next;
}

static int csd_map_blocks(struct csd_mapper *mapper)
{
	struct inode *inode = file_inode(mapper->pinned);
	loff_t position = mapper->start;

	while (position < mapper->end) {
		loff_t last = position | (i_blocksize(inode) - 1);
		loff_t next = min(last, mapper->end - 1) + 1;
		sector_t block = position >> inode->i_blkbits;
		int error = bmap(inode, &block);

		if (!error && block)
			error = csd_add_block(mapper, position, next - position,
					      block);
		if (error)
			return error;
		position = block ? next : csd_skip_zeros(mapper, position, next);
		if (position < 0)
			return position;
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return 0;
}

/* Appends what the file has of a range to the descriptor's latest input. */
int csd_add_extents(struct csd_descriptor *descriptor, u32 input,
		    struct csd_pin *pin, u64 offset, u64 size_bytes,
		    const char **reason)
{
	struct csd_mapper mapper = {
		.descriptor = descriptor,
		.input = input,
		.pinned = pin->file,
		.start = min_t(u64, offset, pin->size_bytes),
		.input_offset = descriptor->header->inputs[input].size_bytes,
		.reason = reason,
	};
	int error;

	size_bytes = min_t(u64, size_bytes, pin->size_bytes - mapper.start);
	if (size_bytes > MAX_LFS_FILESIZE - mapper.input_offset)
		return csd_refuse(reason, -EFBIG, "makes the input too long");
	mapper.end = mapper.start + size_bytes;
	descriptor->header->inputs[input].size_bytes += size_bytes;

	error = csd_map_blocks(&mapper);
	kfree(mapper.block);
	if (mapper.file)
		fput(mapper.file);
	return error;
}
