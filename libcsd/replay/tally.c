/* SPDX-License-Identifier: MIT */
#include "libcsd/replay/tally.h"

#include <stdlib.h>
#include <sys/param.h>

#include "libcsd/error.h"

#define FINE_BITS         8
#define COARSE_BITS       4
#define FIRST_INTERVAL_PS 10000000
/* The points of a distribution are at least so far apart. */
#define CURVE_STEP 1.01

static const char *const way_names[WAYS] = {"read", "write"};

csd_status tally_init(struct tally *tally, const csd_workload *workload)
{
    *tally = (struct tally){
        .workload = workload,
        .flows = calloc(workload->path_count, sizeof(*tally->flows)),
        .interval_ps = FIRST_INTERVAL_PS,
    };

    bool has_memory = tally->flows != NULL;

    for (unsigned i = 0; has_memory && i < workload->path_count * WAYS; i++) {
        struct flow_tally *flow = &tally->flows[i / WAYS];

        has_memory = histogram_init(&flow->whole[i % WAYS], FINE_BITS);
        for (unsigned at = 0; workload->wants_curves && at < INTERVALS; at++)
            has_memory &=
                histogram_init(&flow->intervals[at][i % WAYS], COARSE_BITS);
    }
    return has_memory ? CSD_OK : fail_no_memory();
}

void tally_free(struct tally *tally)
{
    for (unsigned i = 0; tally->flows && i < tally->workload->path_count * WAYS;
         i++) {
        struct flow_tally *flow = &tally->flows[i / WAYS];

        histogram_free(&flow->whole[i % WAYS]);
        for (unsigned at = 0; at < INTERVALS; at++)
            histogram_free(&flow->intervals[at][i % WAYS]);
    }
    free(tally->flows);
}

void tally_start(struct tally *tally, uint64_t time_ps, CsdLinkFlashWork work)
{
    tally->start_ps = tally->end_ps = time_ps;
    tally->start_work = work;
}

static void note_work(CsdLinkFlashWork *known, CsdLinkFlashWork work)
{
    known->programmed_bytes =
        MAX(known->programmed_bytes, work.programmed_bytes);
    known->block_erases = MAX(known->block_erases, work.block_erases);
}

static void double_intervals(struct tally *tally)
{
    for (unsigned at = 1; at < INTERVALS; at++) {
        for (unsigned i = 0; i < tally->workload->path_count * WAYS; i++) {
            struct flow_tally *flow = &tally->flows[i / WAYS];

            histogram_move(&flow->intervals[at / 2][i % WAYS],
                           &flow->intervals[at][i % WAYS]);
        }
        note_work(&tally->work[at / 2], tally->work[at]);
        tally->work[at] = (CsdLinkFlashWork){0};
    }
    tally->interval_ps *= 2;
}

static unsigned interval_of(struct tally *tally, uint64_t time_ps)
{
    while ((time_ps - tally->start_ps) / tally->interval_ps >= INTERVALS)
        double_intervals(tally);
    return (time_ps - tally->start_ps) / tally->interval_ps;
}

void tally_add(struct tally *tally, unsigned index,
               const struct completion *completion)
{
    struct flow_tally *flow = &tally->flows[index];
    uint64_t latency_ns = (completion->end_ps - completion->start_ps) / 1000;
    unsigned at = interval_of(tally, completion->end_ps);
    enum verb way = completion->verb;

    if (way == VERB_WRITE)
        tally->written_bytes += completion->size_bytes;
    tally->end_ps = MAX(tally->end_ps, completion->end_ps);
    note_work(&tally->work[at], completion->work);
    flow->end_ps = MAX(flow->end_ps, completion->end_ps - tally->start_ps);
    flow->written_bytes = tally->written_bytes;
    flow->programmed_bytes =
        completion->work.programmed_bytes - tally->start_work.programmed_bytes;
    if (way >= WAYS)
        return;
    histogram_add(&flow->whole[way], latency_ns, completion->size_bytes);
    if (tally->workload->wants_curves)
        histogram_add(&flow->intervals[at][way], latency_ns,
                      completion->size_bytes);
}

void tally_settle(struct tally *tally, CsdLinkFlashWork work)
{
    for (unsigned i = 0; i < tally->workload->path_count; i++) {
        tally->flows[i].written_bytes = tally->written_bytes;
        tally->flows[i].programmed_bytes =
            work.programmed_bytes - tally->start_work.programmed_bytes;
    }
}

static void put_way(json_object *way, const struct histogram *latencies,
                    uint64_t time_ps)
{
    double count = (double)latencies->count;

    put_count(way, "count", latencies->count);
    put_count(way, "bytes", latencies->bytes);
    put_real(way, "iops", time_ps ? count * 1e12 / (double)time_ps : 0);
    put_real(way, "mean_ns", latencies->count ? latencies->sum_ns / count : 0);
    put_count(way, "p50_ns", histogram_percentile_ns(latencies, 500));
    put_count(way, "p99_ns", histogram_percentile_ns(latencies, 990));
    put_count(way, "p999_ns", histogram_percentile_ns(latencies, 999));
    put_count(way, "max_ns", histogram_percentile_ns(latencies, 1000));
}

static void put_amplification(json_object *parent,
                              const struct flow_tally *flow)
{
    put_real(parent, "write_amplification",
             flow->written_bytes
                 ? (double)flow->programmed_bytes / (double)flow->written_bytes
                 : 1);
}

static void put_distribution(json_object *way, const struct histogram *whole)
{
    json_object *latencies = put_array(way, "latency_ns");
    json_object *counts = put_array(way, "no_faster");
    uint64_t left = whole->count;
    double next_ns = 0;

    for (const struct bucket *bucket = whole->buckets; left; bucket++) {
        if (bucket->count &&
            ((double)bucket->longest_ns >= next_ns || bucket->count == left)) {
            put_count(latencies, NULL, bucket->longest_ns);
            put_count(counts, NULL, left);
            next_ns = (double)bucket->longest_ns * CURVE_STEP;
        }
        left -= bucket->count;
    }
}

static void put_flow_curves(json_object *parent, const struct flow_tally *flow,
                            unsigned intervals)
{
    for (unsigned i = 0; i < WAYS; i++) {
        json_object *way = put_object(parent, way_names[i]);
        json_object *bytes = put_array(way, "bytes");
        json_object *tails = put_array(way, "p99_ns");

        for (unsigned at = 0; at < intervals; at++) {
            put_count(bytes, NULL, flow->intervals[at][i].bytes);
            put_count(tails, NULL,
                      histogram_percentile_ns(&flow->intervals[at][i], 990));
        }
        put_distribution(way, &flow->whole[i]);
    }
}

static void put_curves(json_object *curves, struct tally *tally)
{
    unsigned intervals = interval_of(tally, tally->end_ps) + 1;
    CsdLinkFlashWork known = tally->start_work;

    put_count(curves, "interval_ns", tally->interval_ps / 1000);

    json_object *programmed = put_array(curves, "programmed_bytes");
    json_object *erases = put_array(curves, "block_erases");
    json_object *flows = put_array(curves, "flows");

    for (unsigned at = 0; at < intervals; at++) {
        CsdLinkFlashWork before = known;

        note_work(&known, tally->work[at]);
        put_count(programmed, NULL,
                  known.programmed_bytes - before.programmed_bytes);
        put_count(erases, NULL, known.block_erases - before.block_erases);
    }
    for (unsigned i = 0; i < tally->workload->path_count; i++)
        put_flow_curves(put_object(flows, NULL), &tally->flows[i], intervals);
}

void tally_report(struct tally *tally, json_object *report, json_object *flows)
{
    struct flow_tally *sum = &tally->flows[0];
    const struct flow_tally *last = sum;
    json_object *curves = NULL;
    uint64_t unwritten_reads = 0;

    if (tally->workload->wants_curves) {
        curves = json_object_new_object();
        put_curves(curves, tally);
    }
    for (unsigned i = 0; i < tally->workload->path_count; i++) {
        struct flow_tally *flow = &tally->flows[i];
        json_object *entry = flows ? json_object_array_get_idx(flows, i) : NULL;

        put_count(entry, "drive_time_ns", flow->end_ps / 1000);
        put_count(entry, "unwritten_reads", flow->unwritten_reads);
        put_amplification(entry, flow);
        unwritten_reads += flow->unwritten_reads;
        last = flow->end_ps > last->end_ps ? flow : last;
        for (unsigned way = 0; way < WAYS; way++) {
            put_way(put_object(entry, way_names[way]), &flow->whole[way],
                    flow->end_ps);
            if (flow != sum)
                histogram_move(&sum->whole[way], &flow->whole[way]);
        }
    }
    put_count(report, "unwritten_reads", unwritten_reads);
    put_amplification(report, last);
    for (unsigned way = 0; way < WAYS; way++)
        put_way(put_object(report, way_names[way]), &sum->whole[way],
                last->end_ps);
    put(report, "flows", flows);
    if (curves)
        put(report, "curves", curves);
}
