// SPDX-License-Identifier: GPL-2.0-or-later
/* START: from a user's request to a descriptor.  The session is locked. */
#include <linux/file.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "guest-driver/csd.h"

struct csd_request {
	struct csd_session *session;
	struct csd_ioctl_start *start;
	struct csd_ioctl_piece *pieces;
	struct csd_descriptor descriptor;
	const char *reason;
};

static int csd_fill_header(struct csd_request *request)
{
	struct csd_scomp_header *header = request->descriptor.header;
	struct csd_ioctl_start *start = request->start;
	const char **reason = &request->reason;

	BUILD_BUG_ON(sizeof(start->kernel) != sizeof(header->kernel));
	BUILD_BUG_ON(ARRAY_SIZE(start->inputs) != CSD_SCOMP_STREAMS);
	BUILD_BUG_ON(ARRAY_SIZE(start->outputs) != CSD_SCOMP_STREAMS);

	if (start->reserved)
		return csd_refuse(reason, -EINVAL, "a reserved field is set");
	if (start->input_count > CSD_SCOMP_STREAMS)
		return csd_refuse(reason, -EINVAL, "too many inputs");
	if (start->stored_outputs >> CSD_SCOMP_STREAMS)
		return csd_refuse(reason, -EINVAL, "too many outputs");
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
	header->input_count = start->input_count;
	header->param_bytes = start->param_bytes;
	return 0;
}

static int csd_read_pieces(struct csd_request *request)
{
	struct csd_ioctl_start *start = request->start;
	struct csd_ioctl_piece *pieces;

	if (start->piece_count > CSD_IOCTL_MAX_PIECES)
		return csd_refuse(&request->reason, -E2BIG,
				  "the gather list has over 65536 pieces");
	pieces = vmemdup_user(u64_to_user_ptr(start->pieces),
			      start->piece_count * sizeof(*pieces));
	if (IS_ERR(pieces))
		return PTR_ERR(pieces);
	request->pieces = pieces;

	for (u32 i = 0; i < start->piece_count; i++) {
		if (pieces[i].input < start->input_count &&
		    start->inputs[pieces[i].input] == CSD_IOCTL_INPUT_GATHERED)
			continue;
		start->refused_piece = i;
		return csd_refuse(&request->reason, -EINVAL,
				  "is a piece of no gathered input");
	}
	return 0;
}

/* An open file is pinned once, however many pieces it has. */
static struct csd_pin *csd_pin_of(struct csd_session *session,
				  struct file *file, const char **reason)
{
	struct csd_pin *pin;
	int error;

	list_for_each_entry(pin, &session->pins, in_session)
		if (pin->file == file)
			return pin;

	if (session->pin_count == CSD_IOCTL_MAX_FILES)
		return ERR_PTR(csd_refuse(reason, -E2BIG,
					  "is one too many: an offload reads at most 1024 files"));
	pin = kzalloc(sizeof(*pin), GFP_KERNEL_ACCOUNT);
	error = pin ? csd_pin(pin, file, session->disk, reason) : -ENOMEM;
	if (error) {
		kfree(pin);
		return ERR_PTR(error);
	}
	list_add(&pin->in_session, &session->pins);
	session->pin_count++;
	return pin;
}

static int csd_add_piece(struct csd_request *request,
			 const struct csd_ioctl_piece *piece)
{
	struct file *file = fget(piece->fd);
	struct csd_pin *pin;

	if (!file)
		return csd_refuse(&request->reason, -EBADF,
				  "is not open for reading");
	pin = csd_pin_of(request->session, file, &request->reason);
	fput(file);
	if (IS_ERR(pin))
		return PTR_ERR(pin);
	return csd_add_extents(&request->descriptor, piece->input, pin,
			       piece->offset, piece->size_bytes,
			       &request->reason);
}

static int csd_add_input(struct csd_request *request, u32 input)
{
	struct csd_scomp_header *header = request->descriptor.header;
	struct csd_ioctl_start *start = request->start;
	struct csd_ioctl_piece whole = {
		.fd = start->inputs[input],
		.input = input,
		.size_bytes = U64_MAX,
	};

	if (whole.fd == CSD_IOCTL_INPUT_PUSHED) {
		if (input)
			return csd_refuse(&request->reason, -EINVAL,
					  "is pushed, but not the first input");
		header->inputs[input].flags = CSD_INPUT_PUSHED;
		return 0;
	}
	header->inputs[input].flags = CSD_INPUT_BYTE_EXTENTS;
	if (whole.fd != CSD_IOCTL_INPUT_GATHERED)
		return csd_add_piece(request, &whole);

	for (u32 i = 0; i < start->piece_count; i++) {
		int error = 0;

		if (request->pieces[i].input == input)
			error = csd_add_piece(request, &request->pieces[i]);
		if (error) {
			start->refused_piece = i;
			return error;
		}
		cond_resched();
	}
	return 0;
}

static int csd_add_output(struct csd_request *request, u32 output)
{
	struct csd_session *session = request->session;
	struct file *file = fget(request->start->outputs[output]);
	struct csd_pin *pin;
	int error;

	if (!file)
		return csd_refuse(&request->reason, -EBADF,
				  "is not open for writing");
	error = csd_store_open(&session->stores[output], file, session->disk,
			       &request->reason);
	fput(file);
	if (error)
		return error;

	/* What is stored can be read before csd_pin_held() has vouched for it. */
	list_for_each_entry(pin, &session->pins, in_session)
		if (pin->has_writers)
			return csd_refuse(&request->reason, -EOPNOTSUPP,
					  "cannot be stored while an input is open for writing");
	return 0;
}

static int csd_add_streams(struct csd_request *request)
{
	struct csd_ioctl_start *start = request->start;
	int error;

	for (u32 i = 0; i < start->input_count; i++) {
		error = csd_add_input(request, i);
		if (error) {
			start->refused_input = i;
			return error;
		}
	}
	for (u32 i = 0; i < CSD_SCOMP_STREAMS; i++) {
		if (!(start->stored_outputs & BIT(i)))
			continue;
		error = csd_add_output(request, i);
		if (error) {
			start->refused_output = i;
			return error;
		}
	}
	return 0;
}

static int csd_add_store_option(struct csd_request *request)
{
	struct {
		struct csd_scomp_option option;
		u32 mask;
		u32 padding;
	} *store;

	if (!request->start->stored_outputs)
		return 0;
	store = csd_descriptor_extend(&request->descriptor, sizeof(*store));
	if (IS_ERR(store))
		return PTR_ERR(store);
	store->option.type = CSD_OPTION_STORE;
	store->option.size_bytes = sizeof(store->mask);
	store->mask = request->start->stored_outputs;
	return 0;
}

/* They come last, so that a wrong size in one cannot swallow ours. */
static int csd_add_user_options(struct csd_request *request)
{
	u32 size_bytes = request->start->option_bytes;
	const struct csd_scomp_option *option;
	void *options;

	if (size_bytes % 8)
		return csd_refuse(&request->reason, -EINVAL,
				  "the options are not padded to 8 bytes");
	options = csd_descriptor_extend(&request->descriptor, size_bytes);
	if (options == ERR_PTR(-E2BIG))
		request->reason = "the options are too long";
	if (IS_ERR(options))
		return PTR_ERR(options);
	if (copy_from_user(options, u64_to_user_ptr(request->start->options),
			   size_bytes))
		return -EFAULT;

	for (u64 next = 0; next < size_bytes;
	     next += sizeof(*option) + round_up((u64)option->size_bytes, 8)) {
		option = options + next;
		if (option->type == CSD_OPTION_STORE)
			return csd_refuse(&request->reason, -EINVAL,
					  "only the driver may say which outputs are stored");
	}
	return 0;
}

static int csd_submit(struct csd_request *request)
{
	int error;

	error = csd_descriptor_init(&request->descriptor) ?:
		csd_fill_header(request) ?:
		csd_read_pieces(request) ?:
		csd_add_streams(request) ?:
		csd_add_store_option(request) ?:
		csd_add_user_options(request) ?:
		csd_descriptor_send(&request->descriptor, request->session);
	csd_descriptor_free(&request->descriptor);
	kvfree(request->pieces);
	if (error)
		csd_job_cancel(request->session);
	return error;
}

int csd_job_start(struct csd_session *session, struct csd_ioctl_start *start)
{
	struct csd_request request = {
		.session = session,
		.start = start,
		.reason = "",
	};
	int error;

	start->refused_input = -1;
	start->refused_piece = -1;
	start->refused_output = -1;
	if (session->has_job)
		error = csd_refuse(&request.reason, -EBUSY,
				   "this descriptor already runs an offload");
	else
		error = csd_submit(&request);
	strscpy_pad(start->reason, request.reason, sizeof(start->reason));
	return error;
}
