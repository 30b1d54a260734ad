/* SPDX-License-Identifier: MIT */
/*
 * What a user would write for those of INSIDER's applications that no tool
 * does: plain loops, left to the compiler, as that paper's baseline has.
 *
 *     host-programs knn|stats|relief|features|bitmap INPUT [SECOND]
 */
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

#define COLUMNS    784
#define LABELLED   (COLUMNS + 1)
#define NEIGHBOURS 32
#define SAMPLES    32

struct file {
    const uint8_t *data;
    size_t size_bytes;
};

struct score {
    long value, index;
};

static struct file map(const char *path)
{
    int fd = open(path, O_RDONLY);
    size_t size_bytes = lseek(fd, 0, SEEK_END);
    void *data =
        mmap(NULL, size_bytes, PROT_READ, MAP_PRIVATE | MAP_POPULATE, fd, 0);

    if (data == MAP_FAILED)
        err(1, "%s", path);
    return (struct file){data, size_bytes};
}

/* Keeps the lowest `count` in order.  Of equals the earlier wins. */
static void rank(struct score *best, size_t count, struct score score)
{
    size_t at = count - 1;

    if (score.value >= best[at].value)
        return;
    for (; at && score.value < best[at - 1].value; at--)
        best[at] = best[at - 1];
    best[at] = score;
}

static void clear(struct score *best, size_t count)
{
    for (size_t i = 0; i < count; i++)
        best[i] = (struct score){LONG_MAX, -1};
}

static void knn(struct file rows, struct file queries)
{
    for (size_t q = 0; q < queries.size_bytes / COLUMNS; q++) {
        const uint8_t *query = queries.data + q * COLUMNS;
        struct score best[NEIGHBOURS];

        clear(best, NEIGHBOURS);
        for (size_t r = 0; r < rows.size_bytes / COLUMNS; r++) {
            const uint8_t *row = rows.data + r * COLUMNS;
            int sum = 0;

            for (int i = 0; i < COLUMNS; i++)
                sum += (row[i] - query[i]) * (row[i] - query[i]);
            rank(best, NEIGHBOURS, (struct score){sum, r});
        }
        for (int i = 0; i < NEIGHBOURS; i++)
            printf("%zu %ld %ld\n", q, best[i].index, best[i].value);
    }
}

static void print_ratio(uint64_t dividend, uint64_t divisor, char end)
{
    uint64_t millionths = (dividend * 1000000 + divisor / 2) / divisor;

    printf("%lu.%06lu%c", millionths / 1000000, millionths % 1000000, end);
}

static void stats(struct file rows)
{
    for (size_t at = 0; at < rows.size_bytes; at += COLUMNS) {
        const uint8_t *row = rows.data + at;
        uint8_t least = UINT8_MAX, most = 0;
        uint32_t sum = 0, squares = 0;

        for (int i = 0; i < COLUMNS; i++) {
            least = MIN(least, row[i]);
            most = MAX(most, row[i]);
            sum += row[i];
            squares += row[i] * row[i];
        }
        printf("%u %u ", least, most);
        print_ratio(sum, COLUMNS, ' ');
        print_ratio((uint64_t)squares * COLUMNS - (uint64_t)sum * sum,
                    COLUMNS * COLUMNS, '\n');
    }
}

static void relief(struct file rows)
{
    struct score ranking[COLUMNS];
    long weights[COLUMNS] = {0};

    for (size_t s = 0; s < SAMPLES; s++) {
        const uint8_t *sample = rows.data + s * LABELLED;
        struct score nearest[2]; /* of another class, and of its own */

        clear(nearest, 2);
        for (size_t at = 0; at < rows.size_bytes; at += LABELLED) {
            const uint8_t *row = rows.data + at;
            int sum = 0;

            for (int i = 0; i < COLUMNS; i++)
                sum += abs(row[i] - sample[i]);
            if (row != sample)
                rank(&nearest[row[COLUMNS] == sample[COLUMNS]], 1,
                     (struct score){sum, at});
        }
        if (nearest[0].index < 0 || nearest[1].index < 0)
            continue;
        for (int i = 0; i < COLUMNS; i++)
            weights[i] += abs(sample[i] - rows.data[nearest[0].index + i]) -
                          abs(sample[i] - rows.data[nearest[1].index + i]);
    }
    clear(ranking, COLUMNS);
    for (int i = 0; i < COLUMNS; i++)
        rank(ranking, COLUMNS, (struct score){-weights[i], i});
    for (int i = 0; i < COLUMNS; i++)
        printf("%ld %ld\n", ranking[i].index, -ranking[i].value);
}

static int by_value(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static void features(struct file rows, const char *ranking_path)
{
    FILE *ranking = fopen(ranking_path, "r");
    int kept[KEPT_FEATURES + 1] = {[KEPT_FEATURES] = COLUMNS};

    for (int i = 0; i < KEPT_FEATURES; i++) {
        if (!ranking || fscanf(ranking, "%d %*d", &kept[i]) != 1)
            errx(1, "%s is not a ranking", ranking_path);
    }
    qsort(kept, KEPT_FEATURES, sizeof(*kept), by_value);
    for (size_t at = 0; at < rows.size_bytes; at += LABELLED) {
        uint8_t row[KEPT_FEATURES + 1];

        for (size_t i = 0; i < sizeof(row); i++)
            row[i] = rows.data[at + kept[i]];
        fwrite(row, 1, sizeof(row), stdout);
    }
}

/* Fixed-width words, after the 16 bytes of header of docs/formats.md. */
static void bitmap(struct file packed)
{
    uint64_t count, held = 0;
    unsigned bits = packed.data[5], held_bits = 0;
    const uint8_t *next = packed.data + 16;
    uint32_t words[1024];

    memcpy(&count, packed.data + 8, sizeof(count));
    for (size_t batch; (batch = MIN(count, 1024)); count -= batch) {
        for (size_t i = 0; i < batch; i++) {
            for (; held_bits < bits; held_bits += 8)
                held |= (uint64_t)*next++ << held_bits;
            words[i] = held & ((1ull << bits) - 1);
            held >>= bits;
            held_bits -= bits;
        }
        fwrite(words, sizeof(*words), batch, stdout);
    }
}

int main(int argc, char **argv)
{
    const char *name = argc > 2 ? argv[1] : "";

    if (!strcmp(name, "knn") && argc == 4)
        knn(map(argv[2]), map(argv[3]));
    else if (!strcmp(name, "stats"))
        stats(map(argv[2]));
    else if (!strcmp(name, "relief"))
        relief(map(argv[2]));
    else if (!strcmp(name, "features") && argc == 4)
        features(map(argv[2]), argv[3]);
    else if (!strcmp(name, "bitmap"))
        bitmap(map(argv[2]));
    else
        errx(2, "usage: knn|stats|relief|features|bitmap INPUT [SECOND]");
    return 0;
}
