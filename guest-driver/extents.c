// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turns pinned files into the extent lists of a descriptor.
 *
 * This asks bmap() block by block.  ->fiemap would give whole extents, but only
 * into user memory, where another thread could swap them for any LBA it liked.
 */
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "guest-driver/csd.h"

#define CSD_DESCRIPTOR_FIRST_BYTES	SZ_8K

struct csd_mapper {
	struct csd_descriptor *descriptor;
	struct inode *inode;
	struct file *file;	/* our own, so that seeking disturbs nobody */
	void *block;
	loff_t size_bytes;
	u32 extent_count;
	const char **reason;
};

static int csd_descriptor_grow(struct csd_descriptor *descriptor,
			       size_t room_bytes)
{
	void *grown = kvzalloc(room_bytes, GFP_KERNEL_ACCOUNT);

	if (!grown)
		return -ENOMEM;
	if (descriptor->header)
		memcpy(grown, descriptor->header, descriptor->size_bytes);
	kvfree(descriptor->header);
	descriptor->header = grown;
	descriptor->room_bytes = room_bytes;
	return 0;
}

int csd_descriptor_init(struct csd_descriptor *descriptor)
{
	BUILD_BUG_ON(sizeof(*descriptor->header) > CSD_DESCRIPTOR_FIRST_BYTES);
	BUILD_BUG_ON(IS_ENABLED(CONFIG_CPU_BIG_ENDIAN));

	descriptor->header = NULL;
	descriptor->size_bytes = sizeof(*descriptor->header);
	return csd_descriptor_grow(descriptor, CSD_DESCRIPTOR_FIRST_BYTES);
}

void csd_descriptor_free(struct csd_descriptor *descriptor)
{
	kvfree(descriptor->header);
}

static struct csd_scomp_extent *csd_next_extent(struct csd_descriptor *d)
{
	return (void *)d->header + d->size_bytes;
}

static int csd_add_block(struct csd_mapper *mapper, loff_t position,
			 sector_t block)
{
	struct csd_descriptor *descriptor = mapper->descriptor;
	struct csd_scomp_extent *last = csd_next_extent(descriptor) - 1;
	struct inode *inode = mapper->inode;
	loff_t bytes = min_t(loff_t, i_blocksize(inode),
			     mapper->size_bytes - position);
	struct csd_scomp_extent extent = {
		.offset_sectors = position >> SECTOR_SHIFT,
		.lba = get_start_sect(inode->i_sb->s_bdev) +
		       (block << (inode->i_blkbits - SECTOR_SHIFT)),
		.sectors = DIV_ROUND_UP(bytes, SECTOR_SIZE),
	};
	size_t size_bytes = descriptor->size_bytes + sizeof(extent);

	if (mapper->extent_count && last->lba + last->sectors == extent.lba &&
	    last->offset_sectors + last->sectors == extent.offset_sectors) {
		last->sectors += extent.sectors;
		return 0;
	}

	if (size_bytes > CSD_SCOMP_MAX_DESCRIPTOR)
		return csd_refuse(mapper->reason, -E2BIG,
				  "has too many extents");
	if (size_bytes > descriptor->room_bytes &&
	    csd_descriptor_grow(descriptor, 2 * descriptor->room_bytes))
		return -ENOMEM;
	*csd_next_extent(descriptor) = extent;
	descriptor->size_bytes = size_bytes;
	mapper->extent_count++;
	return 0;
}

/*
 * bmap() says 0 for holes and unwritten extents, but also after an error and
 * for files that it will not map.  So make sure that there is nothing but zeros
 * at position.  Returns where to go on from, or an error.
 */
static loff_t csd_skip_zeros(struct csd_mapper *mapper, loff_t position)
{
	size_t block_bytes = i_blocksize(mapper->inode);
	loff_t next = position + block_bytes;
	loff_t data = vfs_llseek(mapper->file, position, SEEK_DATA);
	ssize_t got;

	if (data == -ENXIO)
		return mapper->size_bytes;
	if (data < 0)
		return data;
	if (data >= next)
		return round_down(data, block_bytes);

	/* The cached pages of an unwritten extent count as data, too. */
	got = kernel_read(mapper->file, mapper->block, block_bytes, &position);
	if (got < 0)
		return got;
	if (memchr_inv(mapper->block, 0, got))
		return csd_refuse(mapper->reason, -EOPNOTSUPP,
				  "has blocks that cannot be mapped: it is a reflinked or real-time file");
	return next;
}

static int csd_map_blocks(struct csd_mapper *mapper)
{
	loff_t position = 0;

	while (position < mapper->size_bytes) {
		sector_t block = position >> mapper->inode->i_blkbits;
		int error = bmap(mapper->inode, &block);

		if (error)
			return error;
		if (block) {
			error = csd_add_block(mapper, position, block);
			if (error)
				return error;
			position += i_blocksize(mapper->inode);
		} else {
			position = csd_skip_zeros(mapper, position);
			if (position < 0)
				return position;
		}
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return 0;
}

int csd_descriptor_add_input(struct csd_descriptor *descriptor,
			     struct csd_pin *pin, const char **reason)
{
	struct csd_mapper mapper = {
		.descriptor = descriptor,
		.inode = file_inode(pin->file),
		.size_bytes = pin->size_bytes,
		.reason = reason,
	};
	u32 input = descriptor->header->input_count++;
	int error;

	mapper.file = dentry_open(&pin->file->f_path,
				  O_RDONLY | O_LARGEFILE | O_NOATIME,
				  pin->file->f_cred);
	if (IS_ERR(mapper.file))
		return PTR_ERR(mapper.file);
	/* Reading ahead would give csd_skip_zeros() ever more to read. */
	mapper.file->f_ra.ra_pages = 0;

	mapper.block = kmalloc(i_blocksize(mapper.inode), GFP_KERNEL);
	error = mapper.block ? csd_map_blocks(&mapper) : -ENOMEM;
	kfree(mapper.block);
	fput(mapper.file);

	/* The size is exact, so stale bytes past the end stay in the drive. */
	descriptor->header->inputs[input].size_bytes = pin->size_bytes;
	descriptor->header->inputs[input].extent_count = mapper.extent_count;
	return error;
}
