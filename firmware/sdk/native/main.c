/* SPDX-License-Identifier: MIT */
/* The command line of a kernel's native build, and the orders that it gives. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "firmware/sdk/native/native.h"
#include "firmware/sdk/runtime.h"

#define MIN(a, b) ((a) < (b) ? (a) : (b))

static const char usage[] =
    "Usage: %s [-p NAME=VALUE]... FILE... [-o OUT]... [OPTION]...\n"
    "%s\n\n"
    "  --splits N     cut the input in N, as N cores would\n"
    "  --from OFFSET  take only what a drive that stopped there has left\n"
    "  --mapped FILE  reduce what a drive has mapped, too\n"
    "  --vector-bits N, --vector-alignment N   VarVE's datapath\n";

struct mailbox csd_mailbox;

static struct {
    const char *outputs[CSD_STREAMS], *mapped;
    unsigned output_count;
    uint64_t splits, from, vector_bits, vector_alignment;
    bool has_from;
} options = {.splits = 1, .vector_bits = 256, .vector_alignment = 8};

static int output_fds[CSD_STREAMS];
static uint32_t parser_state;
static uint64_t lines_before;

void native_exit(int status, const char *format, ...)
{
    va_list arguments;

    fprintf(stderr, "%s: ", csd_kernel.about.name);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(status);
}

/* The drive's lines are those that start at or before the offset `from`. */
static uint64_t exchange_lines(uint64_t lines)
{
    if (options.has_from && !lines_before)
        lines_before = 1 + streams_count_newlines(0, options.from);
    lines_before += lines;
    return lines_before - lines;
}

void call_firmware(uint32_t call)
{
    uint32_t *arguments = csd_mailbox.arguments;
    uint64_t offset = arguments[1] | (uint64_t)arguments[2] << 32;
    uint32_t transitions = arguments[0];

    if (call == CALL_SEEK) {
        offset = streams_seek(arguments[0], offset);
        arguments[1] = offset;
        arguments[2] = offset >> 32;
    } else if (call == CALL_STATE) {
        arguments[0] = parser_state;
        parser_state = transitions >> 4 * parser_state & 7;
    } else if (call == CALL_LINES) {
        uint64_t lines =
            exchange_lines(arguments[0] | (uint64_t)arguments[1] << 32);

        arguments[0] = lines;
        arguments[1] = lines >> 32;
    } else if (call != CALL_CLAIM &&    /* the only core gets what it claims */
               call != CALL_REGISTER) { /* nobody can peek */
        native_exit(arguments[0] == CSD_JOB_USAGE ? 2 : 1, "%s",
                    csd_mailbox.text);
    }
}

static uint64_t number(const char *option, const char *text, uint64_t min)
{
    char *end;
    uint64_t value = strtoull(text, &end, 10);

    if (end == text || *end || *text == '-' || value < min)
        native_exit(2, "'%s' is no value for --%s", text, option);
    return value;
}

static void add_param(const char *param)
{
    size_t size = strlen(param) + 1;

    if (size > sizeof(csd_mailbox.params) - csd_mailbox.param_bytes)
        native_exit(2, "the parameters are over %zu bytes",
                    sizeof(csd_mailbox.params));
    memcpy(csd_mailbox.params + csd_mailbox.param_bytes, param, size);
    csd_mailbox.param_bytes += size;
}

static void parse_options(int argc, char **argv)
{
    static const struct option names[] = {
        {"splits", required_argument, NULL, 's'},
        {"from", required_argument, NULL, 'f'},
        {"mapped", required_argument, NULL, 'm'},
        {"vector-bits", required_argument, NULL, 'v'},
        {"vector-alignment", required_argument, NULL, 'a'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };

    for (int c; (c = getopt_long(argc, argv, "p:o:h", names, NULL)) >= 0;) {
        if (c == 'p') {
            add_param(optarg);
        } else if (c == 'o' && options.output_count < CSD_STREAMS) {
            options.outputs[options.output_count++] = optarg;
        } else if (c == 's') {
            options.splits = number("splits", optarg, 1);
        } else if (c == 'f') {
            options.from = number("from", optarg, 0);
            options.has_from = true;
        } else if (c == 'v') {
            options.vector_bits = number("vector-bits", optarg, 1);
        } else if (c == 'a') {
            options.vector_alignment = number("vector-alignment", optarg, 1);
        } else if (c == 'm') {
            options.mapped = optarg;
        } else {
            fprintf(c == 'h' ? stdout : stderr, usage, argv[0],
                    csd_kernel.about.summary);
            exit(c == 'h' ? 0 : 2);
        }
    }
}

static int open_or_exit(const char *path)
{
    int fd = open(path, O_RDONLY);

    if (fd < 0)
        native_exit(1, "%s: %s", path, strerror(errno));
    return fd;
}

static void open_input(unsigned slot, const char *path)
{
    bool is_stdin = !strcmp(path, "-");
    int fd = is_stdin ? STDIN_FILENO : open_or_exit(path);
    struct stat status;

    streams_attach(slot, fd, path);
    if (!is_stdin && !fstat(fd, &status) && S_ISREG(status.st_mode)) {
        csd_mailbox.input_bytes[slot] = status.st_size;
        streams_open(slot, 0, status.st_size);
    } else if (slot) {
        native_exit(2, "%s: only the first input may be a pipe", path);
    } else {
        csd_mailbox.is_pipe = true;
    }
}

static void open_inputs(unsigned count, char **paths)
{
    const struct csd_scomp_kernel *about = &csd_kernel.about;

    csd_mailbox.input_count = count ? count : 1;
    if (csd_mailbox.input_count < about->min_inputs ||
        csd_mailbox.input_count > about->max_inputs)
        native_exit(2, "it takes %u to %u inputs, not %u", about->min_inputs,
                    about->max_inputs, csd_mailbox.input_count);
    for (unsigned i = 0; i < csd_mailbox.input_count; i++)
        open_input(i, count ? paths[i] : "-");
}

static void open_outputs(void)
{
    unsigned count = csd_kernel.about.outputs;
    int standard_output = output_fds[0];

    if (options.output_count != count && (options.output_count || count > 1))
        native_exit(2, "give -o for each of its %u outputs", count);
    for (unsigned i = 0; i < options.output_count; i++)
        output_fds[i] = outputs_open(options.outputs[i], standard_output);
    for (unsigned i = 0; i < count; i++)
        streams_attach(OUTPUT_SLOT + i, output_fds[i],
                       options.output_count ? options.outputs[i] : "output");
}

static void give_order(enum mailbox_order order)
{
    csd_mailbox.order = order;
    stack_begin();
    carry_out_order();
    streams_flush();
}

static unsigned split_inputs(void)
{
    return csd_kernel.split_inputs
               ? MIN(csd_kernel.split_inputs, csd_mailbox.input_count)
               : csd_mailbox.input_count;
}

static void run_split(uint64_t start, uint64_t end)
{
    struct mailbox *mailbox = &csd_mailbox;

    mailbox->split_start = start;
    mailbox->split_end = end;
    mailbox->line_base = start;
    mailbox->line_span = MIN(end - start, UINT32_MAX);
    for (unsigned i = mailbox->is_pipe; i < split_inputs(); i++) {
        uint64_t size_bytes = mailbox->input_bytes[i];
        unsigned shift = mailbox->record_shifts[i] % 32;

        streams_open(i, (start - MIN(start, mailbox->halo_before)) >> shift,
                     csd_kernel.split == CSD_SPLIT_RECORDS &&
                             end >> shift < size_bytes
                         ? MIN((end + mailbox->halo_after) >> shift, size_bytes)
                         : size_bytes);
    }
    give_order(ORDER_SPLIT);
    mailbox->continues = true;
    if (csd_kernel.reduce || csd_kernel.merge)
        give_order(ORDER_FLUSH);
}

static uint64_t whole_records(uint64_t size_bytes)
{
    uint64_t record_bytes = csd_kernel.record_bytes ? csd_kernel.record_bytes
                                                    : csd_mailbox.record_bytes;

    if (csd_kernel.split != CSD_SPLIT_RECORDS || !record_bytes)
        return size_bytes;
    return (size_bytes + record_bytes - 1) / record_bytes * record_bytes;
}

static void run_splits(void)
{
    uint64_t size_bytes = 0, start, step;

    for (unsigned i = 0; i < split_inputs(); i++) {
        if (size_bytes < csd_mailbox.input_bytes[i])
            size_bytes = csd_mailbox.input_bytes[i];
    }
    start = whole_records(MIN(options.from, size_bytes));
    if (options.has_from && start >= size_bytes)
        return;
    if (csd_mailbox.is_pipe || csd_kernel.split == CSD_SPLIT_NONE) {
        run_split(0, csd_mailbox.is_pipe ? UINT64_MAX : size_bytes);
        return;
    }
    csd_mailbox.continues = options.has_from;
    step = whole_records((size_bytes - start) / options.splits + 1);
    do {
        run_split(start, MIN(start + step, size_bytes));
    } while ((start += step) < size_bytes);
}

static void append_file(int to, const char *path)
{
    int from = open_or_exit(path);
    char bytes[65536];

    for (ssize_t got; (got = read(from, bytes, sizeof(bytes)));) {
        if (got < 0 || write(to, bytes, got) != got)
            native_exit(1, "%s: %s", path, strerror(errno));
    }
    close(from);
}

/* The drive's share comes first, but is read last: it may still be mapping. */
static void map_and_reduce(void)
{
    int mapped = make_temporary();

    streams_attach(OUTPUT_SLOT, mapped, "a temporary file");
    run_splits();
    if (options.mapped) {
        char own[32];

        snprintf(own, sizeof(own), "/proc/self/fd/%d", mapped);
        mapped = make_temporary();
        append_file(mapped, options.mapped);
        append_file(mapped, own);
    }
    if (csd_mailbox.is_pipe)
        csd_mailbox.input_bytes[0] = streams_offset(0);
    streams_attach(0, mapped, "a temporary file");
    streams_open(0, 0, UINT64_MAX);
    streams_attach(OUTPUT_SLOT, output_fds[0], "output");
    csd_mailbox.split_start = csd_mailbox.line_base = 0;
    csd_mailbox.line_span = UINT32_MAX;
    give_order(ORDER_REDUCE);
}

void leave_last_order(void)
{
    streams_flush();
    outputs_commit();
    exit(0);
}

/* Before the kernel's constructors, which may print and read parameters. */
__attribute__((constructor(101))) static void prepare(int argc, char **argv)
{
    parse_options(argc, argv);
    vectors_start(options.vector_bits, options.vector_alignment);
    /* What the kernel prints is its log. */
    output_fds[0] = dup(STDOUT_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    setvbuf(stdout, NULL, _IOLBF, 0);

    open_inputs(argc - optind, argv + optind);
    csd_mailbox.line_span = UINT32_MAX;
    stack_begin();
}

int main(void)
{
    give_order(ORDER_SETUP);
    open_outputs();
    if ((csd_kernel.reduce || csd_kernel.merge) &&
        (!csd_mailbox.skips_reduce || options.mapped))
        map_and_reduce();
    else
        run_splits();
    leave_last_order();
}
