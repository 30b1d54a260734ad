// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends the drive's own commands through the stock nvme driver's queues. */
#include <linux/blk-mq.h>
#include <linux/delay.h>
#include <linux/version.h>

#include "guest-driver/csd.h"

/*
 * nvme-core exports this, but its header is private.  Its plainer sibling,
 * nvme_submit_sync_cmd(), drops the result.
 */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
int __nvme_submit_sync_cmd(struct request_queue *q, struct nvme_command *cmd,
			   union nvme_result *result, void *buffer,
			   unsigned int bufflen, int qid, u32 flags);
#define CSD_SUBMIT_DEFAULTS	0
#else
int __nvme_submit_sync_cmd(struct request_queue *q, struct nvme_command *cmd,
			   union nvme_result *result, void *buffer,
			   unsigned int bufflen, int qid, int at_head,
			   blk_mq_req_flags_t flags);
#define CSD_SUBMIT_DEFAULTS	0, 0
#endif

#define CSD_ANY_QUEUE		-1
#define CSD_STATUS_MASK		0x7ff	/* its type and its code */
#define CSD_PAUSE_MS		10

/**
 * csd_command() - run one command whose data is the session's buffer
 * @session: locked
 * @command: its opcode, and its dwords from cdw11 on
 * @size_bytes: how much of the buffer it uses
 * @result: dwords 0 and 1 of the completion
 *
 * The wait cannot be interrupted, but no command of ours is a long one.
 *
 * Return: 0; -EBUSY to try again later; -ECONNRESET if a controller reset has
 * ended the job; -ENODEV if the drive has gone; or another error.
 */
int csd_command(struct csd_session *session, struct nvme_command *command,
		u32 size_bytes, u64 *result)
{
	union nvme_result answer = { };
	int status;

	command->common.nsid = cpu_to_le32(CSD_NSID_DATA);
	command->common.cdw10 = cpu_to_le32(size_bytes);
	status = __nvme_submit_sync_cmd(session->disk->queue, command, &answer,
					session->buffer, size_bytes,
					CSD_ANY_QUEUE, CSD_SUBMIT_DEFAULTS);
	*result = le64_to_cpu(answer.u64);

	/* No signal is behind this one: nvme has cancelled the command. */
	if (status == -EINTR)
		return -ECONNRESET;
	if (status <= 0)
		return status;

	switch (status & CSD_STATUS_MASK) {
	case CSD_SC_BUSY:
		return -EBUSY;
	case CSD_SC_NO_SUCH_JOB:
		return -ECONNRESET;
	case NVME_SC_INVALID_FIELD:
		return -EINVAL;
	case NVME_SC_INVALID_OPCODE:
		return -EOPNOTSUPP;
	default:
		return -EIO;
	}
}

/* The same, about the session's job. */
int csd_job_command(struct csd_session *session, u8 opcode, u32 size_bytes,
		    u32 cdw12, u32 cdw13, u64 *result)
{
	struct nvme_command command = {
		.common.opcode = opcode,
		.common.cdw11 = cpu_to_le32(session->has_job ? session->job : 0),
		.common.cdw12 = cpu_to_le32(cdw12),
		.common.cdw13 = cpu_to_le32(cdw13),
	};

	return csd_command(session, &command, size_bytes, result);
}

/* Between two questions to a drive that has no room, or no cores, for us. */
int csd_pause(void)
{
	return msleep_interruptible(CSD_PAUSE_MS) ? -ERESTARTSYS : 0;
}
