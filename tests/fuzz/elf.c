/* SPDX-License-Identifier: MIT */
/* A libFuzzer target: whatever the loader accepts must lie inside the file. */
#include <assert.h>
#include <string.h>

#include "firmware/offload/elf.h"

static void check_inside(struct bytes part, struct bytes file)
{
    assert(!part.size || (part.data >= file.data &&
                          part.data + part.size <= file.data + file.size));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bytes file = {data, size};

    for (int stream_isa = 0; stream_isa < 2; stream_isa++) {
        struct image image;

        if (elf_read(file, stream_isa, &image))
            continue;
        assert(image.segment_count <= IMAGE_MAX_SEGMENTS);
        assert(memchr(image.about.name, 0, sizeof(image.about.name)));
        for (uint32_t i = 0; i < image.segment_count; i++) {
            const char *name =
                elf_function_at(&image, image.segments[i].address + 64);

            check_inside(image.segments[i].bytes, file);
            if (name)
                check_inside(
                    (struct bytes){(const uint8_t *)name, strlen(name) + 1},
                    file);
        }
    }
    return 0;
}
