// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Makes the driver the only writer of a file.  Were one of its blocks freed
 * while the drive may write there, the drive would overwrite somebody's data.
 *
 * A pin is not enough: it would keep our own writes out, and a fallocate that
 * slips past it is only noticed afterwards.  Instead no other descriptor may be
 * able to write at all.  There must be none but the caller's, which loses that
 * right meanwhile, and a negative i_writecount, as for a running program, keeps
 * new ones and truncate(2) away.
 */
#include <linux/fdtable.h>
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/version.h>

#include "guest-driver/csd.h"

/* i_writecount with the caller's file and ours, and with writers denied. */
#define CSD_BOTH_WRITERS	2
#define CSD_NO_WRITERS		-1

/* An inode joins and leaves only under its lock. */
static LIST_HEAD(csd_claims);
static DEFINE_SPINLOCK(csd_claims_lock);

bool csd_is_claimed(struct inode *inode)
{
	struct csd_claim *claim;
	bool found = false;

	spin_lock(&csd_claims_lock);
	list_for_each_entry(claim, &csd_claims, node)
		found |= file_inode(claim->file) == inode;
	spin_unlock(&csd_claims_lock);
	return found;
}

static void csd_set_write_mode(struct file *file, fmode_t mode)
{
	spin_lock(&file->f_lock);
	file->f_mode = (file->f_mode & ~FMODE_WRITE) | mode;
	spin_unlock(&file->f_lock);
}

struct csd_census {
	struct file *file;
	unsigned long references;
};

static int csd_count_reference(const void *context, struct file *file,
			       unsigned int fd)
{
	struct csd_census *census = (void *)context;

	return file == census->file && ++census->references == file_count(file);
}

/*
 * A call that has already found the file writable holds a reference to it, by
 * itself or through another process's table; so does a mapping.  There is none
 * if ours and those in the caller's table are all that there are.
 */
static bool csd_is_idle(struct file *file)
{
	struct csd_census census = { .file = file, .references = 1 };

	/* FMODE_WRITE goes before the count is read; pairs with fget(). */
	smp_mb();
	return iterate_fd(current->files, 0, csd_count_reference, &census);
}

static int csd_shut_out_writers(struct file *file, const char **reason)
{
	struct inode *inode = file_inode(file);

	if (IS_SWAPFILE(inode) || csd_is_claimed(inode))
		return csd_refuse(reason, -ETXTBSY,
				  "is in use by an offload, or as swap");
	if (atomic_cmpxchg(&inode->i_writecount, CSD_BOTH_WRITERS,
			   CSD_NO_WRITERS) != CSD_BOTH_WRITERS)
		return csd_refuse(reason, -EOPNOTSUPP,
				  "is open for writing elsewhere");
	csd_set_write_mode(file, 0);
	if (csd_is_idle(file))
		return 0;

	csd_set_write_mode(file, FMODE_WRITE);
	atomic_add(CSD_BOTH_WRITERS - CSD_NO_WRITERS, &inode->i_writecount);
	return csd_refuse(reason, -EOPNOTSUPP,
			  "has a descriptor that is shared, mapped or in use");
}

/* The caller has one reference to the file, which is open for writing. */
int csd_claim(struct csd_claim *claim, struct file *file, bool as_swap,
	      const char **reason)
{
	struct inode *inode = file_inode(file);
	int error;

	claim->file = dentry_open(&file->f_path,
				  O_WRONLY | O_LARGEFILE | O_DIRECT,
				  file->f_cred);
	if (IS_ERR(claim->file))
		return PTR_ERR(claim->file);

	inode_lock(inode);
	error = csd_shut_out_writers(file, reason);
	if (!error) {
		claim->users = get_file(file);
		if (as_swap)
			inode_set_flags(inode, S_SWAPFILE, S_SWAPFILE);
		spin_lock(&csd_claims_lock);
		list_add(&claim->node, &csd_claims);
		spin_unlock(&csd_claims_lock);
	}
	inode_unlock(inode);
	if (error)
		fput(claim->file);
	return error;
}

static int csd_set_size(struct file *file, loff_t size_bytes)
{
	struct iattr change = {
		.ia_valid = ATTR_SIZE | ATTR_MTIME | ATTR_CTIME | ATTR_FILE,
		.ia_size = size_bytes,
		.ia_file = file,
	};

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
	return notify_change(file_mnt_idmap(file), file_dentry(file), &change,
			     NULL);
#else
	return notify_change(file_mnt_user_ns(file), file_dentry(file), &change,
			     NULL);
#endif
}

/*
 * Frees the blocks past size_bytes, and forgets what is cached of the rest.
 * The drive must not be able to write to the file.
 */
int csd_claim_resize(struct csd_claim *claim, loff_t size_bytes)
{
	struct inode *inode = file_inode(claim->file);
	unsigned int swap_flag;
	int error;

	file_start_write(claim->file);
	inode_lock(inode);

	/* First, as the cut would write a cached last block back. */
	if (size_bytes) {
		filemap_invalidate_lock(inode->i_mapping);
		truncate_pagecache(inode, 0);
		filemap_invalidate_unlock(inode->i_mapping);
	}

	swap_flag = inode->i_flags & S_SWAPFILE;
	inode_set_flags(inode, 0, S_SWAPFILE);
	error = file_remove_privs(claim->file) ?:
		csd_set_size(claim->file, size_bytes);
	inode_set_flags(inode, swap_flag, S_SWAPFILE);

	inode_unlock(inode);
	file_end_write(claim->file);
	return error;
}

void csd_unclaim(struct csd_claim *claim)
{
	struct inode *inode = file_inode(claim->file);

	inode_lock(inode);
	spin_lock(&csd_claims_lock);
	list_del(&claim->node);
	spin_unlock(&csd_claims_lock);
	inode_set_flags(inode, 0, S_SWAPFILE);
	atomic_add(CSD_BOTH_WRITERS - CSD_NO_WRITERS, &inode->i_writecount);
	csd_set_write_mode(claim->users, FMODE_WRITE);
	inode_unlock(inode);
	fput(claim->users);
	fput(claim->file);
}
