// SPDX-License-Identifier: GPL-2.0-or-later
/* One offload: SCOMP, FETCH until the end, FINISH.  The session is locked. */
#include <linux/delay.h>
#include <linux/file.h>
#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "guest-driver/csd.h"

/* Between two questions to a drive that has no room, or no cores, for us. */
#define CSD_PAUSE_MS	10

static int csd_pause(void)
{
	return msleep_interruptible(CSD_PAUSE_MS) ? -ERESTARTSYS : 0;
}

static int csd_job_command(struct csd_session *session, u8 opcode,
			   u32 size_bytes, u64 *result)
{
	struct nvme_command command = {
		.common.opcode = opcode,
		.common.cdw11 = cpu_to_le32(session->job),
	};

	return csd_command(session, &command, size_bytes, result);
}

static bool csd_pins_held(struct csd_session *session)
{
	for (unsigned int i = 0; i < session->pin_count; i++)
		if (!csd_pin_held(&session->pins[i]))
			return false;
	return true;
}

static void csd_unpin_all(struct csd_session *session)
{
	while (session->pin_count)
		csd_unpin(&session->pins[--session->pin_count]);
}

/* If FINISH fails, nobody is left who could fetch what the job still reads. */
void csd_job_cancel(struct csd_session *session)
{
	u64 result;

	if (session->has_job)
		csd_job_command(session, CSD_CMD_FINISH, 0, &result);
	session->has_job = false;
	csd_unpin_all(session);
}

static int csd_send_descriptor(struct csd_session *session,
			       const struct csd_descriptor *descriptor)
{
	u32 sent = 0;

	while (sent < descriptor->size_bytes) {
		u32 piece = min_t(u32, descriptor->size_bytes - sent,
				  session->buffer_bytes);
		struct nvme_command command = {
			.common.opcode = CSD_CMD_SCOMP,
			.common.cdw11 = cpu_to_le32(sent ? session->job : 0),
			.common.cdw12 = cpu_to_le32(descriptor->size_bytes),
			.common.cdw13 = cpu_to_le32(sent),
		};
		u64 result;
		int error;

		memcpy(session->buffer, (void *)descriptor->header + sent,
		       piece);
		error = csd_command(session, &command, piece, &result);
		if (error == -EBUSY) {
			error = csd_pause();
			piece = 0;
		} else if (!error && !sent) {
			session->job = lower_32_bits(result);
			session->has_job = true;
		}
		if (error)
			return error;
		sent += piece;
	}
	return 0;
}

static int csd_add_input(struct csd_session *session,
			 struct csd_descriptor *descriptor, int fd,
			 const char **reason)
{
	struct csd_pin *pin = &session->pins[session->pin_count];
	struct file *file = fget(fd);
	int error;

	if (!file)
		return csd_refuse(reason, -EBADF, "is not open for reading");
	error = csd_pin(pin, file, session->disk, reason);
	fput(file);
	if (error)
		return error;
	session->pin_count++;
	return csd_descriptor_add_input(descriptor, pin, reason);
}

static int csd_describe(struct csd_session *session,
			struct csd_descriptor *descriptor,
			struct csd_ioctl_start *start, const char **reason)
{
	struct csd_scomp_header *header = descriptor->header;

	BUILD_BUG_ON(sizeof(start->kernel) != sizeof(header->kernel));
	BUILD_BUG_ON(ARRAY_SIZE(start->inputs) != CSD_SCOMP_STREAMS);

	if (start->input_count > CSD_SCOMP_STREAMS)
		return csd_refuse(reason, -EINVAL, "too many inputs");
	if (start->param_bytes > sizeof(header->params))
		return csd_refuse(reason, -E2BIG, "the parameters are too long");
	if (strscpy(header->kernel, start->kernel, sizeof(header->kernel)) < 0)
		return csd_refuse(reason, -EINVAL,
				  "the kernel's name is too long");
	if (copy_from_user(header->params, u64_to_user_ptr(start->params),
			   start->param_bytes))
		return -EFAULT;
	header->version = CSD_SCOMP_VERSION;
	header->cores = start->cores;
	header->param_bytes = start->param_bytes;

	for (u32 i = 0; i < start->input_count; i++) {
		int error = csd_add_input(session, descriptor, start->inputs[i],
					  reason);

		if (error) {
			start->refused_input = i;
			return error;
		}
	}
	return 0;
}

int csd_job_start(struct csd_session *session, struct csd_ioctl_start *start)
{
	const char *reason = "";
	struct csd_descriptor descriptor;
	int error;

	start->refused_input = -1;
	if (session->has_job) {
		error = csd_refuse(&reason, -EBUSY,
				   "this descriptor already runs an offload");
	} else {
		error = csd_descriptor_init(&descriptor) ?:
			csd_describe(session, &descriptor, start, &reason) ?:
			csd_send_descriptor(session, &descriptor);
		csd_descriptor_free(&descriptor);
		if (error)
			csd_job_cancel(session);
	}
	strscpy_pad(start->reason, reason, sizeof(start->reason));
	return error;
}

int csd_job_fetch(struct csd_session *session, struct csd_ioctl_fetch *fetch)
{
	u32 room = round_down(min(fetch->size_bytes, session->buffer_bytes), 4);
	u64 result;
	u32 answer;
	int error;

	if (!session->has_job || !room)
		return -EINVAL;

	error = csd_job_command(session, CSD_CMD_FETCH, room, &result);
	if (error == -EBUSY)
		result = CSD_FETCH_QUEUED;
	else if (error)
		return error;
	answer = lower_32_bits(result);
	if (CSD_FETCH_BYTES(answer) > room)
		return -EIO;
	if (!csd_pins_held(session))
		return -ESTALE;

	fetch->size_bytes = CSD_FETCH_BYTES(answer);
	fetch->stream = CSD_FETCH_STREAM(answer);
	fetch->flags = answer & CSD_FETCH_END ? CSD_IOCTL_FETCH_END : 0;
	fetch->progress = upper_32_bits(result);
	if (copy_to_user(u64_to_user_ptr(fetch->buffer), session->buffer,
			 fetch->size_bytes))
		return -EFAULT;

	/* A signal only cuts this short: an empty answer is a valid one. */
	if (answer & CSD_FETCH_QUEUED)
		csd_pause();
	return 0;
}

int csd_job_finish(struct csd_session *session, struct csd_ioctl_page *page)
{
	const u32 report_bytes = sizeof(struct csd_scomp_report);
	u64 result;
	int error;

	if (!session->has_job || page->page)
		return -EINVAL;

	error = csd_job_command(session, CSD_CMD_FINISH, report_bytes, &result);
	if (!error) {
		session->has_job = false;
		/* The report's message may quote the input. */
		if (!csd_pins_held(session))
			error = -ESTALE;
	}
	csd_job_cancel(session);
	if (error)
		return error;

	if (copy_to_user(u64_to_user_ptr(page->buffer), session->buffer,
			 min(page->size_bytes, report_bytes)))
		return -EFAULT;
	page->size_bytes = report_bytes;
	return 0;
}
