// SPDX-License-Identifier: GPL-2.0-or-later
/* The buffer in which an offload's descriptor grows, and SCOMP. */
#include <linux/log2.h>
#include <linux/slab.h>

#include "guest-driver/csd.h"

/* Returns size_bytes of zeros at its end, or an ERR_PTR.  It may move. */
void *csd_descriptor_extend(struct csd_descriptor *descriptor,
			    size_t size_bytes)
{
	size_t used = descriptor->size_bytes;

	if (size_bytes > CSD_SCOMP_MAX_DESCRIPTOR - used)
		return ERR_PTR(-E2BIG);
	if (used + size_bytes > descriptor->room_bytes) {
		size_t room_bytes = roundup_pow_of_two(used + size_bytes);
		void *grown = kvzalloc(room_bytes, GFP_KERNEL_ACCOUNT);

		if (!grown)
			return ERR_PTR(-ENOMEM);
		if (used)
			memcpy(grown, descriptor->header, used);
		kvfree(descriptor->header);
		descriptor->header = grown;
		descriptor->room_bytes = room_bytes;
	}
	descriptor->size_bytes += size_bytes;
	return (void *)descriptor->header + used;
}

int csd_descriptor_init(struct csd_descriptor *descriptor)
{
	void *header;

	BUILD_BUG_ON(IS_ENABLED(CONFIG_CPU_BIG_ENDIAN));

	*descriptor = (struct csd_descriptor){ };
	header = csd_descriptor_extend(descriptor, sizeof(*descriptor->header));
	return PTR_ERR_OR_ZERO(header);
}

void csd_descriptor_free(struct csd_descriptor *descriptor)
{
	kvfree(descriptor->header);
}

/* The session has a job once the first piece has gone, even after an error. */
int csd_descriptor_send(struct csd_descriptor *descriptor,
			struct csd_session *session)
{
	u32 sent = 0;

	while (sent < descriptor->size_bytes) {
		u32 piece = min_t(u32, descriptor->size_bytes - sent,
				  session->buffer_bytes);
		u64 result;
		int error;

		memcpy(session->buffer, (void *)descriptor->header + sent,
		       piece);
		error = csd_job_command(session, CSD_CMD_SCOMP, piece,
					descriptor->size_bytes, sent, &result);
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
