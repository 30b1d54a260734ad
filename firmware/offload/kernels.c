/* SPDX-License-Identifier: MIT */
/* The built-in kernels. */
#include <string.h>

#include "firmware/offload/job.h"

struct kernel_entry {
    struct kernel_image with_pointers, with_stream_isa;
};

/* kernels/table.S.  It ends at an entry with no data. */
extern const struct kernel_entry kernel_table[];

const struct csd_kernel *kernel_header(const struct kernel_image *image)
{
    return (const struct csd_kernel *)(image->data + KERNEL_HEADER_OFFSET);
}

static const struct kernel_image *image_at(uint32_t index)
{
    const struct kernel_entry *entry = &kernel_table[index];

    if (!entry->with_pointers.data)
        return NULL;
    return drive.features & CSD_FEATURE_STREAM_ISA ? &entry->with_stream_isa
                                                   : &entry->with_pointers;
}

const struct kernel_image *kernel_find(const char *name)
{
    const struct kernel_image *image;

    for (uint32_t i = 0; (image = image_at(i)); i++) {
        if (!strcmp(kernel_header(image)->about.name, name))
            break;
    }
    return image;
}

uint32_t offload_list_kernels(struct csd_scomp_kernel *list, uint32_t room)
{
    uint32_t count = 0;

    for (; count < room && image_at(count); count++)
        list[count] = kernel_header(image_at(count))->about;
    return count;
}
