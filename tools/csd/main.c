/* SPDX-License-Identifier: MIT */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/csd/cli.h"

static const char help[] =
    "Usage: csd run KERNEL [-p NAME=VALUE]... FILE... [-o OUT]... [OPTION]...\n"
    "       csd advise KERNEL [-p NAME=VALUE]... FILE... [--json] [OPTION]...\n"
    "       csd sweep --vary KEY=LIST... -o OUT.csv KERNEL FILE... "
    "[OPTION]...\n"
    "       csd kernels [KERNEL]... [--json]\n"
    "       csd info [--json]\n"
    "       csd log [--json]\n"
    "       csd replay TRACE... [--depth N | --timed] [--json] [OPTION]...\n"
    "       csd set KEY=VALUE...\n"
    "       csd fault FAULT [KEY=VALUE]...\n"
    "       csd image age|info|check IMAGE, import RAW IMAGE, export IMAGE "
    "RAW\n"
    "       csd doctor [--json]\n"
    "       csd pack|unpack FILE [-o OUT] [OPTION]...\n"
    "\n"
    "Runs a kernel on the cores of a computational SSD.  KERNEL is a built-in\n"
    "or the path of an ELF from csd-cc.  A FILE may be a pipe, or - for\n"
    "standard input.  In a guest other files must be on the drive; anywhere\n"
    "else csd starts a private drive and copies them in.\n"
    "\n"
    "Commands:\n"
    "  run       run KERNEL; one with one input runs on each FILE in turn\n"
    "  advise    predict from a sample whether offloading pays, and its limit\n"
    "  sweep     run KERNEL on many drives, and plot it: csd sweep --help\n"
    "  kernels   list the built-in kernels, or describe those named\n"
    "  info      show the drive's identity, configuration and counters\n"
    "  log       show the firmware's log\n"
    "  replay    play block traces, or what --record saved, with no guest\n"
    "  set       change keys of the running drive (in a guest, as root)\n"
    "  fault     cut [after=N], restore, page lba=N, block lba=N,\n"
    "            stall die=N us=N, or errors page_errors=P block_errors=P\n"
    "  image     inspect a flash image, or convert to or from a raw disk; age\n"
    "            makes one in steady state, with --firmware the slow way\n"
    "  doctor    name what is missing on this machine, and how to get it\n"
    "  pack      make a packed column, and unpack reads one: csd pack --help\n"
    "\n"
    "Options of run, and of advise where they apply:\n"
    "  -p, --param NAME=VALUE  a parameter of the latest kernel\n"
    "  -o, --output OUT        a file for each output; default: standard "
    "output\n"
    "      --discard           drop the output instead\n"
    "      --then KERNEL       add a stage that reads the latest one's output\n"
    "      --from STAGE[:N]    make it read output N of another, given by its\n"
    "                          kernel's name or its number; both count from 0\n"
    "      --reduce WHERE      drive (the default) or host\n"
    "      --host-share SHARE  leave this part of the input, 0 to 1, to the "
    "host\n"
    "      --native PROGRAM    for those two: an ELF's csd-cc --native build\n"
    "      --budget CYCLES     a core's limit between pages of input; 0: none\n"
    "      --cores N           use N of the drive's cores; default: up to all\n"
    "      --stats OUT.json    write the offload's figures\n"
    "      --peek              print its progress and its kernels' registers\n"
    "  -q, --quiet             print no progress and no summary\n"
    "\n"
    "Options of replay:\n"
    "      --format NAME       msr, systor, alibaba, tencent, spc, mqsim,\n"
    "                          blkparse or fio; default: detect it\n"
    "      --depth N           keep N commands outstanding; an iolog's "
    "default\n"
    "                          is 1.  With several traces, this and --format\n"
    "                          may be lists, such as 32,timed; timed:N is\n"
    "                          timed, with at most N outstanding\n"
    "      --timed             send each at its own time; the others' default\n"
    "      --speed X           do so X times faster\n"
    "      --volume NAME       play only this volume; may be repeated\n"
    "      --wrap              start again from 0 past the drive's end\n"
    "      --apart             give each trace its own part of the drive\n"
    "      --fill              first write what the traces will read\n"
    "      --report OUT.html   write a page with plots\n"
    "\n"
    "Drive options, outside a guest:\n"
    "      --image FILE        keep the flash in FILE, made if absent\n"
    "      --drive NAME|FILE   a preset or a configuration file\n"
    "      --set KEY=VALUE     override one key; csd info lists them\n"
    "      --arch NAME         baseline, prefetch, udp, scratchpad,\n"
    "                          streambuffer or streambuffer-cache\n"
    "      --firmware ELF      your own firmware\n"
    "      --trace FILE        write a timeline of the drive's work\n"
    "      --record FILE       save the commands that the drive gets\n"
    "      --profile[=FILE]    list cycles by function, and write folded\n"
    "                          stacks to FILE; default: csd.folded\n"
    "      --gdb PORT          hold the drive at reset for gdb\n"
    "\n"
    "Other options:\n"
    "      --device PATH       in a guest, which /dev/csdN; default: the "
    "first\n"
    "      --json              report in JSON\n"
    "  -h, --help              show this\n"
    "      --version           show the version\n"
    "\n"
    "Exit status: 0 success (even with no match), 1 failure, 2 a wrong call.\n";

enum {
    CORES = UCHAR_MAX + 1,
    STATS,
    DISCARD,
    PEEK,
    THEN,
    FROM,
    BUDGET,
    REDUCE,
    HOST_SHARE,
    NATIVE,
    JSON,
    VERSION,
    TIMED,
    REPORT,
    SETTING,        /* csd_workload_set knows it by the same name */
    LIBRARY_OPTION, /* csd_options_set knows it by the same name */
};

static const struct option long_options[] = {
    {"param", required_argument, NULL, 'p'},
    {"output", required_argument, NULL, 'o'},
    {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},
    {"cores", required_argument, NULL, CORES},
    {"stats", required_argument, NULL, STATS},
    {"discard", no_argument, NULL, DISCARD},
    {"peek", no_argument, NULL, PEEK},
    {"then", required_argument, NULL, THEN},
    {"from", required_argument, NULL, FROM},
    {"budget", required_argument, NULL, BUDGET},
    {"reduce", required_argument, NULL, REDUCE},
    {"host-share", required_argument, NULL, HOST_SHARE},
    {"native", required_argument, NULL, NATIVE},
    {"json", no_argument, NULL, JSON},
    {"version", no_argument, NULL, VERSION},
    {"timed", no_argument, NULL, TIMED},
    {"report", required_argument, NULL, REPORT},
    {"format", required_argument, NULL, SETTING},
    {"depth", required_argument, NULL, SETTING},
    {"speed", required_argument, NULL, SETTING},
    {"volume", required_argument, NULL, SETTING},
    {"wrap", no_argument, NULL, SETTING},
    {"apart", no_argument, NULL, SETTING},
    {"fill", no_argument, NULL, SETTING},
    {"device", required_argument, NULL, LIBRARY_OPTION},
    {"image", required_argument, NULL, LIBRARY_OPTION},
    {"drive", required_argument, NULL, LIBRARY_OPTION},
    {"set", required_argument, NULL, LIBRARY_OPTION},
    {"arch", required_argument, NULL, LIBRARY_OPTION},
    {"firmware", required_argument, NULL, LIBRARY_OPTION},
    {"record", required_argument, NULL, LIBRARY_OPTION},
    {"profile", optional_argument, NULL, LIBRARY_OPTION},
    {"gdb", required_argument, NULL, LIBRARY_OPTION},
    {"trace", required_argument, NULL, LIBRARY_OPTION},
    {0},
};

static const struct command {
    const char *name;
    const char *operands; /* NULL if it needs none */
    int (*check)(const struct call *call);
    int (*carry_out)(const struct call *call, csd_drive *drive);
    int (*by_itself)(const struct call *call); /* instead of carry_out */
} commands[] = {
    {"run", "a kernel", check_run, command_run, NULL},
    {"advise", "a kernel", check_advise, command_advise, NULL},
    {"kernels", NULL, NULL, command_kernels, NULL},
    {"info", NULL, NULL, command_info, NULL},
    {"log", NULL, NULL, command_log, NULL},
    {"replay", "a file", check_replay, NULL, command_replay},
    {"set", "KEY=VALUE", NULL, command_set, NULL},
    {"fault", "a fault", NULL, NULL, command_fault},
    {"image", "age, info, check, import or export", NULL, NULL, command_image},
    {"doctor", NULL, NULL, NULL, command_doctor},
    {0},
};

int complain(int exit_status, const char *format, ...)
{
    char line[PATH_MAX + 256];
    va_list arguments;

    /* The reader has had enough, which is no error to speak of. */
    if (interruption == SIGPIPE)
        return exit_status;
    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    for (char *c = line; *c; c++) {
        if ((unsigned char)*c < ' ')
            *c = '?';
    }
    fprintf(stderr, "csd: %s\n", line);
    return exit_status;
}

void print_caveat(FILE *file, const csd_report *report)
{
    const char *caveat = csd_report_text(report, "/caveat");

    if (caveat)
        fprintf(file, "Note: %s.\n", caveat);
}

int conclude(csd_status status)
{
    if (!status)
        return 0;
    return complain(status == CSD_ERROR_USAGE ? EXIT_WRONG_CALL : EXIT_FAILED,
                    "%s", csd_error_message());
}

int close_drive(csd_drive *drive, int exit_status)
{
    if (!exit_status)
        return conclude(csd_close(drive));
    csd_abandon(drive);
    return exit_status;
}

static int flush_output(int status)
{
    if ((fflush(stdout) == EOF || ferror(stdout)) && !status)
        return complain(EXIT_FAILED, "standard output: %m");
    return status;
}

static int parse_cores(const char *text, unsigned *cores)
{
    unsigned long value = strtoul(text, NULL, 10);

    if (text[strspn(text, "0123456789")] || !value || value > UINT_MAX)
        return complain(EXIT_WRONG_CALL,
                        "--cores takes a positive number, not '%s'", text);
    *cores = value;
    return 0;
}

static int take_library_option(struct call *call, const char *name,
                               const char *value)
{
    if (strcmp(name, "image") == 0)
        call->image = value;
    else if (strcmp(name, "trace") == 0)
        call->trace = value;
    else if (strcmp(name, "record") == 0)
        call->record = value;
    else if (strcmp(name, "profile") == 0)
        value = call->profile = value ? value : "csd.folded";
    else if (strcmp(name, "drive") == 0)
        call->drive = value;
    else if (strcmp(name, "firmware") == 0)
        call->firmware = value;
    return conclude(csd_options_set(call->options, name, value));
}

static int take_from(struct call *call, const char *value)
{
    if (!call->then_count || call->thens[call->then_count - 1].from)
        return complain(EXIT_WRONG_CALL, "each --from must follow a --then");
    call->thens[call->then_count - 1].from = value;
    return 0;
}

static int take_run_option(struct call *call, int option, char *value)
{
    call->run_option = option;
    switch (option) {
    case 'p':
        call->params.items[call->params.count++] = value;
        break;
    case 'o':
        call->outputs.items[call->outputs.count++] = value;
        break;
    case THEN:
        call->thens[call->then_count++] =
            (struct stage_words){value, NULL, call->params.count};
        break;
    case FROM:
        return take_from(call, value);
    case CORES:
        return parse_cores(value, &call->cores);
    case STATS:
        call->stats = value;
        break;
    case DISCARD:
        call->discards = true;
        break;
    case PEEK:
        call->peeks = true;
        break;
    case BUDGET:
        call->budget = value;
        break;
    case REDUCE:
        call->reduce = value;
        break;
    case HOST_SHARE:
        call->host_share = value;
        break;
    case NATIVE:
        call->native = value;
        break;
    }
    return 0;
}

static int take_replay_option(struct call *call, const struct option *option,
                              const char *value)
{
    call->replay_option = option->name;
    call->has_depth |= strcmp(option->name, "depth") == 0;
    call->is_timed |= option->val == TIMED;
    if (option->val == REPORT)
        call->page = value;
    if (option->val != SETTING)
        return 0;
    return conclude(
        csd_workload_set(call->workload, option->name, value ? value : "on"));
}

/* For csd image age, a --firmware that names no file means the stock one. */
static bool lacks_firmware(const struct call *call, const char *option,
                           const char *next)
{
    const struct words *words = &call->operands;

    return words->count >= 2 && strcmp(words->items[0], "image") == 0 &&
           strcmp(words->items[1], "age") == 0 &&
           strcmp(option, "--firmware") == 0 && (!next || next[0] == '-');
}

static char *stock_firmware(void)
{
    static char path[PATH_MAX];

    snprintf(path, sizeof(path), "%s", installed("share/csd/firmware.elf"));
    return path;
}

static int parse(int argc, char **argv, struct call *call)
{
    int option, index = 0, status = 0;

    /* The leading '-' keeps operands in order, even under POSIXLY_CORRECT. */
    while (!status && (option = getopt_long(argc, argv, "-:p:o:qh",
                                            long_options, &index)) != -1) {
        switch (option) {
        case 1:
            call->operands.items[call->operands.count++] = optarg;
            break;
        case 'p':
        case 'o':
        case CORES ... NATIVE:
            status = take_run_option(call, option, optarg);
            break;
        case 'q':
            call->quiet = true;
            break;
        case JSON:
            call->json = true;
            break;
        case TIMED ... SETTING:
            status = take_replay_option(call, &long_options[index], optarg);
            break;
        case LIBRARY_OPTION:
            if (lacks_firmware(call, argv[optind - 2], optarg)) {
                optind--;
                optarg = stock_firmware();
            }
            status =
                take_library_option(call, long_options[index].name, optarg);
            break;
        case 'h':
            fputs(help, stdout);
            exit(flush_output(0));
        case VERSION:
            printf("csd %s\n", csd_version());
            exit(flush_output(0));
        case ':':
            if (lacks_firmware(call, argv[optind - 1], NULL)) {
                status =
                    take_library_option(call, "firmware", stock_firmware());
                break;
            }
            return complain(EXIT_WRONG_CALL, "%s needs a value",
                            argv[optind - 1]);
        default:
            if (optopt && optopt <= UCHAR_MAX)
                return complain(EXIT_WRONG_CALL,
                                "unknown option '-%c'; see csd --help", optopt);
            return complain(EXIT_WRONG_CALL,
                            "unknown option '%s'; see csd --help",
                            argv[optind - 1]);
        }
    }
    while (optind < argc)
        call->operands.items[call->operands.count++] = argv[optind++];
    return status;
}

static int refuse_run_option(int given)
{
    const struct option *option = long_options;

    if (given <= UCHAR_MAX)
        return complain(EXIT_WRONG_CALL, "-%c is an option of csd run", given);
    while (option->val != given)
        option++;
    return complain(EXIT_WRONG_CALL, "--%s is an option of csd run",
                    option->name);
}

static bool reports(const struct command *command)
{
    return command->carry_out == command_info ||
           command->carry_out == command_advise ||
           command->carry_out == command_kernels ||
           command->carry_out == command_log ||
           command->by_itself == command_replay ||
           command->by_itself == command_image ||
           command->by_itself == command_doctor;
}

static int check_call(const struct call *call, const struct command *command)
{
    if (command->carry_out != command_run &&
        command->carry_out != command_advise && call->run_option)
        return refuse_run_option(call->run_option);
    if (command->by_itself != command_replay && call->replay_option)
        return complain(EXIT_WRONG_CALL, "--%s is an option of csd replay",
                        call->replay_option);
    if (call->json && !reports(command))
        return complain(EXIT_WRONG_CALL, "--json is not an option of csd %s",
                        command->name);
    if (command->operands && !call->operands.count)
        return complain(EXIT_WRONG_CALL, "%s needs %s; see csd --help",
                        command->name, command->operands);
    if (!command->operands && command->carry_out != command_kernels &&
        call->operands.count)
        return complain(EXIT_WRONG_CALL, "%s takes no operand, such as '%s'",
                        command->name, call->operands.items[0]);
    return command->check ? command->check(call) : 0;
}

/* A closed standard descriptor must fail when used, not be some other file. */
static void hold_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
}

static int dispatch(struct call *call)
{
    const struct command *command = commands;
    csd_drive *drive;

    if (!call->operands.count)
        return complain(EXIT_WRONG_CALL, "no command; see csd --help");

    const char *name = *call->operands.items++;

    call->operands.count--;
    while (command->name && strcmp(command->name, name) != 0)
        command++;
    if (!command->name)
        return complain(EXIT_WRONG_CALL, "unknown command '%s'; see csd --help",
                        name);

    int status = check_call(call, command);

    if (!status && command->by_itself) {
        /* A replay does not look at `interruption`, and leaves no file. */
        if (command->by_itself != command_replay)
            catch_signals();
        return flush_output(command->by_itself(call));
    }
    if (!status)
        status = conclude(csd_open(call->options, &drive));
    if (status)
        return status;

    catch_signals();
    return close_drive(drive, flush_output(command->carry_out(call, drive)));
}

int main(int argc, char **argv)
{
    hold_standard_descriptors();
    if (argc > 1 &&
        (strcmp(argv[1], "pack") == 0 || strcmp(argv[1], "unpack") == 0))
        return end_as_signalled(command_pack(argc - 1, argv + 1));
    if (argc > 1 && strcmp(argv[1], "sweep") == 0)
        return command_sweep(argv + 1);

    char **lists = calloc(3 * (size_t)argc, sizeof(*lists));
    struct stage_words *thens = calloc(argc, sizeof(*thens));

    if (!lists || !thens)
        exit(complain(EXIT_FAILED, "out of memory"));

    struct call call = {
        .operands.items = lists,
        .params.items = lists + argc,
        .outputs.items = lists + 2 * (size_t)argc,
        .thens = thens,
        .command = argv,
    };

    int status = conclude(csd_options_new(&call.options));

    if (!status)
        status = conclude(csd_workload_new(&call.workload));
    if (!status)
        status = parse(argc, argv, &call);
    if (!status)
        status = dispatch(&call);
    csd_options_free(call.options);
    csd_workload_free(call.workload);
    free(lists);
    free(thens);
    return end_as_signalled(status);
}
