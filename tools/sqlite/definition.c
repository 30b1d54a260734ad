/* SPDX-License-Identifier: MIT */
#include "tools/sqlite/definition.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SPACES " \t\r\n"

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, SPACES);
}

/* Takes a quoted string, or else what comes before any of `ends`. */
static char *take_word(const char **text, const char *ends)
{
    const char *next = *text;
    char *word = sqlite3_malloc64(strlen(next) + 1), *end = word;

    if (!word)
        return NULL;
    if (*next && strchr("'\"`[", *next)) {
        char close = *next == '[' ? ']' : *next;

        for (next++; *next && (*next != close || *++next == close); next++)
            *end++ = *next;
    } else {
        while (*next && !strchr(ends, *next))
            *end++ = *next++;
    }
    *end = '\0';
    *text = skip_spaces(next);
    return word;
}

static int parse_switch(bool *result, const char *name, const char *value,
                        char **error)
{
    static const char *const words[] = {"off", "on",  "0",     "1",
                                        "no",  "yes", "false", "true"};

    for (unsigned i = 0; i < sizeof(words) / sizeof(*words); i++) {
        if (!sqlite3_stricmp(value, words[i])) {
            *result = i % 2;
            return SQLITE_OK;
        }
    }
    return FAIL(error, "%s is on or off, and not %Q", name, value);
}

static int set_option(struct definition *definition, const char *name,
                      const char *value, char **error)
{
    if (!sqlite3_stricmp(name, "pushdown"))
        return parse_switch(&definition->pushes_down, name, value, error);
    if (!sqlite3_stricmp(name, "header"))
        return parse_switch(&definition->has_header, name, value, error);
    if (!sqlite3_stricmp(name, "vectors"))
        return parse_switch(&definition->uses_vectors, name, value, error);
    if (sqlite3_stricmp(name, "delimiter"))
        return FAIL(error,
                    "unknown option %Q; there are delimiter, header, pushdown "
                    "and vectors",
                    name);
    if (!sqlite3_stricmp(value, "tab") || !strcmp(value, "\\t"))
        value = "\t";
    if (strlen(value) != 1 || strchr("\"\r\n", *value) || !isascii(*value))
        return FAIL(error,
                    "delimiter is tab, or one ASCII character other than a "
                    "quote or a line break; not %Q",
                    value);
    definition->delimiter = *value;
    return SQLITE_OK;
}

/* SQLite's rules, in their order: "Datatypes In SQLite", section 3.1. */
static void set_affinity(struct column *column, const char *type)
{
    static const struct {
        const char *pattern, *affinity;
        bool is_numeric;
    } rules[] = {
        {"%INT%", "INTEGER", true}, {"%CHAR%", "TEXT", false},
        {"%CLOB%", "TEXT", false},  {"%TEXT%", "TEXT", false},
        {"%BLOB%", "BLOB", false},  {"%REAL%", "REAL", true},
        {"%FLOA%", "REAL", true},   {"%DOUB%", "REAL", true},
        {"%", "NUMERIC", true},
    };
    unsigned i = 0;

    while (sqlite3_strlike(rules[i].pattern, type, 0))
        i++;
    column->affinity = rules[i].affinity;
    column->is_numeric = rules[i].is_numeric;
}

/* One word and perhaps a size, so that no constraint is taken and ignored. */
static bool is_plain_type(const char *type)
{
    const char *next = type;

    while (isalnum((unsigned char)*next))
        next++;
    if (next == type || !sqlite3_stricmp(type, "UNIQUE"))
        return false;
    next = skip_spaces(next);
    return !next[strspn(next, "(0123456789,)" SPACES)];
}

static int add_column(struct definition *definition, const char *name,
                      const char *type)
{
    struct column *column = &definition->columns[definition->column_count++];

    set_affinity(column, type);
    column->name = sqlite3_mprintf("%s", name);
    return column->name ? SQLITE_OK : SQLITE_NOMEM;
}

static int parse_argument(struct definition *definition, const char *argument,
                          char **error)
{
    const char *rest = argument;
    char *name = take_word(&rest, "=" SPACES), *value = NULL;
    int status;

    if (!name)
        return SQLITE_NOMEM;
    if (*rest == '=') {
        rest = skip_spaces(rest + 1);
        value = take_word(&rest, SPACES);
        status = !value  ? SQLITE_NOMEM
                 : *rest ? FAIL(error, "%s takes one value", name)
                         : set_option(definition, name, value, error);
    } else if (!is_plain_type(rest)) {
        status = FAIL(error,
                      "expected OPTION=VALUE, or a column's name and a type of "
                      "one word, at %Q",
                      argument);
    } else if (definition->column_count == MAX_LISTED_COLUMNS) {
        status = FAIL(error, "more than %d columns are declared",
                      MAX_LISTED_COLUMNS);
    } else {
        definition->is_declared = true;
        status = add_column(definition, name, rest);
    }
    sqlite3_free(name);
    sqlite3_free(value);
    return status;
}

int definition_parse(struct definition *definition, int count,
                     const char *const *arguments, char **error)
{
    const char *rest = count ? arguments[0] : "";
    int status = SQLITE_OK;

    definition->delimiter = ',';
    definition->has_header = definition->pushes_down = true;
    definition->uses_vectors = true;
    definition->path = take_word(&rest, "=");
    if (!definition->path)
        return SQLITE_NOMEM;
    if (!*definition->path || *rest)
        return FAIL(error,
                    "the first argument is the file, as in csd('/mnt/t.csv')");
    for (int i = 1; i < count && !status; i++)
        status = parse_argument(definition, arguments[i], error);
    return status;
}

void definition_free(struct definition *definition)
{
    sqlite3_free(definition->path);
    for (unsigned i = 0; i < definition->column_count; i++)
        sqlite3_free(definition->columns[i].name);
}

/* Returns what is wrong with the record, or NULL. */
static const char *read_first_record(FILE *file, struct reader *reader)
{
    char start[3];
    int byte;

    if (fread(start, 1, 3, file) != 3 || memcmp(start, "\xef\xbb\xbf", 3)) {
        if (fseek(file, 0, SEEK_SET))
            return "cannot be read";
    }
    do {
        byte = getc(file);
        if (!byte)
            return "holds a NUL; save the file as UTF-8";
        if (reader->used_bytes > MAX_RECORD_BYTES)
            return "is longer than 2 MiB";
    } while (!reader_take(reader, byte == EOF ? '\n' : byte) && byte != EOF);
    if (ferror(file))
        return "cannot be read";
    if (reader->problem)
        return reader->problem;
    if (reader->state != AT_RECORD)
        return "has a quote that is never closed";
    if (reader->fields > MAX_COLUMNS)
        return "has more than 1024 fields";
    /* The kernel would pass over these two lines, and .import would not. */
    if (reader->fields == 1 && !reader_field(reader, 0))
        return "is blank or missing";
    if (!sqlite3_strnicmp(reader->text, "sep=", 4) && reader->used_bytes == 6)
        return "is a sep= line; remove it, and give delimiter=";
    return NULL;
}

static const char *header_cell(const struct reader *header, unsigned index)
{
    const char *cell = reader_field(header, index);

    return cell && *cell ? cell : "?";
}

/* As .import does, it adds the position to a name that is not unique. */
static char *name_of(const struct definition *definition,
                     const struct reader *header, unsigned index)
{
    const char *name = header_cell(header, index);

    if (!definition->has_header)
        return sqlite3_mprintf("c%u", index + 1);
    for (unsigned i = 0; i < header->fields; i++) {
        if (i != index && !sqlite3_stricmp(name, header_cell(header, i)))
            return sqlite3_mprintf("%s_%u", name, index + 1);
    }
    return sqlite3_mprintf("%s", name);
}

static int take_names(struct definition *definition,
                      const struct reader *header, char **error)
{
    bool is_new = !definition->column_count;
    bool differs = !is_new && header->fields != definition->column_count;
    int status = SQLITE_OK;

    for (unsigned i = 0; i < header->fields && !status && !differs; i++) {
        char *name = name_of(definition, header, i);

        if (!name)
            return SQLITE_NOMEM;
        if (is_new)
            status = add_column(definition, name, "TEXT");
        else
            differs = strcmp(name, definition->columns[i].name);
        sqlite3_free(name);
    }
    return differs
               ? FAIL(error,
                      "%s: its columns have changed; create the table again",
                      definition->path)
               : status;
}

int definition_read_header(struct definition *definition, char **error)
{
    /* Without O_NONBLOCK, a FIFO would wait for a writer. */
    int fd = open(definition->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "r");
    struct reader header = {.delimiter = definition->delimiter};
    const char *problem;
    struct stat about;
    int status = SQLITE_OK;

    if (!file) {
        status = FAIL(error, "%s: %s", definition->path, strerror(errno));
        if (fd >= 0)
            close(fd);
        return status;
    }
    if (fstat(fd, &about) || !S_ISREG(about.st_mode))
        status = FAIL(error, "%s is not a regular file", definition->path);
    else if (definition->is_declared && !about.st_size)
        status = SQLITE_OK;
    else if ((problem = read_first_record(file, &header)))
        status =
            FAIL(error, "%s: the first record %s", definition->path, problem);
    else if (!definition->is_declared)
        status = take_names(definition, &header, error);
    free(header.text);
    fclose(file);
    return status;
}

int definition_declare(const struct definition *definition, sqlite3 *db,
                       char **error)
{
    sqlite3_str *text = sqlite3_str_new(db);
    char *schema;
    int status;

    sqlite3_str_appendall(text, "CREATE TABLE x(");
    /* So that SELECT * gets as far as the reason why there are no columns. */
    if (!definition->column_count)
        sqlite3_str_appendall(text, "unreadable, ");
    for (unsigned i = 0; i < definition->column_count; i++)
        sqlite3_str_appendf(text, "\"%w\" %s, ", definition->columns[i].name,
                            definition->columns[i].affinity);
    /* A core cannot count the records before its split, so has no rowid. */
    sqlite3_str_appendall(
        text, "csd_offset INTEGER HIDDEN PRIMARY KEY) WITHOUT ROWID");
    schema = sqlite3_str_finish(text);
    if (!schema)
        return SQLITE_NOMEM;
    status = sqlite3_declare_vtab(db, schema);
    sqlite3_free(schema);
    return status ? FAIL(error, "%s: %s", definition->path, sqlite3_errmsg(db))
                  : SQLITE_OK;
}
