// SPDX-License-Identifier: GPL-2.0-or-later
/* A running offload: FETCH and PUSH, then FINISH.  The session is locked. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "guest-driver/csd.h"

static bool csd_pins_held(struct csd_session *session)
{
	struct csd_pin *pin;

	list_for_each_entry(pin, &session->pins, in_session)
		if (!csd_pin_held(pin))
			return false;
	return true;
}

/* The drive must have forgotten the job. */
static void csd_release_files(struct csd_session *session, bool keep_outputs)
{
	struct csd_pin *pin, *next;

	for (u32 i = 0; i < CSD_SCOMP_STREAMS; i++)
		if (session->stores[i].ops)
			csd_store_close(&session->stores[i], keep_outputs);

	list_for_each_entry_safe(pin, next, &session->pins, in_session) {
		list_del(&pin->in_session);
		csd_unpin(pin);
		kfree(pin);
	}
	session->pin_count = 0;
}

/* FINISH with no buffer fails only if a reset or a removal has ended the job. */
void csd_job_cancel(struct csd_session *session)
{
	if (session->has_job)
		csd_send_finish(session, 0);
	session->has_job = false;
	csd_release_files(session, false);
}

static int csd_answer_want_of_space(struct csd_session *session, u32 output,
				    struct csd_ioctl_fetch *fetch)
{
	int error;

	if (output >= CSD_SCOMP_STREAMS || !session->stores[output].ops)
		return -EIO;
	error = csd_store_give_space(session, output);
	if (error) {
		csd_job_cancel(session);
		fetch->stream = output;
	}
	return error;
}

int csd_job_fetch(struct csd_session *session, struct csd_ioctl_fetch *fetch)
{
	u32 room = round_down(min(fetch->size_bytes, session->buffer_bytes), 4);
	u64 result;
	u32 answer;
	int error;

	BUILD_BUG_ON(CSD_IOCTL_LOG_STREAM != CSD_FETCH_LOG_STREAM);

	fetch->stream = CSD_IOCTL_NO_STREAM;
	if (!session->has_job || !room)
		return -EINVAL;

	error = csd_send_fetch(session, room, &result);
	if (error == -EBUSY)
		result = CSD_FETCH_QUEUED;
	else if (error)
		return error;
	answer = lower_32_bits(result);
	if (CSD_FETCH_BYTES(answer) > room)
		return -EIO;
	if (!csd_pins_held(session))
		return -ESTALE;
	if (copy_to_user(u64_to_user_ptr(fetch->buffer), session->buffer,
			 CSD_FETCH_BYTES(answer)))
		return -EFAULT;
	if (answer & CSD_FETCH_WANTS_SPACE) {
		error = csd_answer_want_of_space(session,
						 CSD_FETCH_STREAM(answer), fetch);
		if (error)
			return error;
	}

	fetch->size_bytes = CSD_FETCH_BYTES(answer);
	fetch->stream = CSD_FETCH_STREAM(answer);
	fetch->progress = upper_32_bits(result);
	fetch->flags = 0;
	if (answer & CSD_FETCH_END)
		fetch->flags |= CSD_IOCTL_FETCH_END;
	if (answer & CSD_FETCH_WANTS_INPUT)
		fetch->flags |= CSD_IOCTL_FETCH_WANTS_INPUT;
	if (answer & CSD_FETCH_QUEUED) {
		fetch->flags |= CSD_IOCTL_FETCH_QUEUED;
		/* A signal only cuts this short: an empty answer is valid. */
		csd_pause();
	}
	return 0;
}

int csd_job_push(struct csd_session *session, struct csd_ioctl_push *push)
{
	u32 offered = min(push->size_bytes, session->buffer_bytes);
	bool ends = push->flags & CSD_IOCTL_PUSH_END &&
		    offered == push->size_bytes;
	u64 result;
	int error;

	if (!session->has_job || push->flags & ~CSD_IOCTL_PUSH_END)
		return -EINVAL;
	if (copy_from_user(session->buffer, u64_to_user_ptr(push->buffer),
			   offered))
		return -EFAULT;
	error = csd_job_command(session, CSD_CMD_PUSH, round_up(offered, 4),
				offered, ends, &result);
	if (error)
		return error;
	push->size_bytes = lower_32_bits(result);
	return push->size_bytes <= offered ? 0 : -EIO;
}

int csd_job_peek(struct csd_session *session, struct csd_ioctl_page *page)
{
	u32 room = sizeof(struct csd_scomp_peek);
	u64 result;
	int error;

	if (!session->has_job || page->page)
		return -EINVAL;
	error = csd_job_command(session, CSD_CMD_PEEK, room, 0, 0, &result);
	if (error)
		return error;
	if (lower_32_bits(result) > room)
		return -EIO;
	/* A register may quote the input. */
	if (!csd_pins_held(session))
		return -ESTALE;
	if (copy_to_user(u64_to_user_ptr(page->buffer), session->buffer,
			 min(page->size_bytes, lower_32_bits(result))))
		return -EFAULT;
	page->size_bytes = lower_32_bits(result);
	return 0;
}

static int csd_commit_stores(struct csd_session *session,
			     const struct csd_scomp_report *report)
{
	int error = 0;

	for (u32 i = 0; i < CSD_SCOMP_STREAMS && !error; i++)
		if (session->stores[i].ops)
			error = csd_store_commit(&session->stores[i],
						 report->stream_bytes[i]);
	return error;
}

int csd_job_finish(struct csd_session *session, struct csd_ioctl_page *page)
{
	const struct csd_scomp_report *report = session->buffer;
	int error;

	if (!session->has_job || page->page)
		return -EINVAL;

	/* Older firmware fills only the start of it. */
	memset(session->buffer, 0, sizeof(*report));
	error = csd_send_finish(session, sizeof(*report));
	if (error) {
		csd_job_cancel(session);
		return error;
	}
	session->has_job = false;

	/* The report's message may quote the input. */
	if (!csd_pins_held(session))
		error = -ESTALE;
	else if (copy_to_user(u64_to_user_ptr(page->buffer), report,
			      min_t(u32, page->size_bytes, sizeof(*report))))
		error = -EFAULT;
	else if (report->outcome == CSD_JOB_OK)
		error = csd_commit_stores(session, report);
	csd_release_files(session, !error && report->outcome == CSD_JOB_OK);
	page->size_bytes = report->more_core_mask ?
		sizeof(*report) : CSD_SCOMP_SHORT_REPORT_BYTES;
	return error;
}
