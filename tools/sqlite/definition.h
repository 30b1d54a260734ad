/* SPDX-License-Identifier: MIT */
/* What CREATE VIRTUAL TABLE and the file's header say that a table is. */
#ifndef TOOLS_SQLITE_DEFINITION_H
#define TOOLS_SQLITE_DEFINITION_H

#include <stdint.h>

#include "tools/sqlite/api.h"
#include "tools/sqlite/reader.h"

/* The most that the kernel's `select` can list. */
#define MAX_LISTED_COLUMNS 256

struct column {
    char *name;
    const char *affinity; /* as the name of a type */
    bool is_numeric;
};

struct definition {
    char *path;
    char delimiter;
    bool has_header, pushes_down, uses_vectors;
    bool is_declared; /* the arguments name the columns, and not the header */
    unsigned column_count;
    struct column columns[MAX_COLUMNS];
};

/* `definition` starts as zeros, and needs freeing even after a failure. */
int definition_parse(struct definition *definition, int count,
                     const char *const *arguments, char **error);
void definition_free(struct definition *definition);

/*
 * Reads the file's first record.  The first time, that gives the columns unless
 * they are declared; later, it must still give the same.
 */
int definition_read_header(struct definition *definition, char **error);

/* Tells SQLite the columns, and after them a hidden one: the record's offset.
 */
int definition_declare(const struct definition *definition, sqlite3 *db,
                       char **error);

/* A set of columns is as SQLite's colUsed: bit 63 stands for all from there. */
static inline uint64_t column_bit(unsigned column)
{
    return UINT64_C(1) << (column < 63 ? column : 63);
}

#endif
