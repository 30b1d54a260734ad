/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The functions of a 32-bit program, from tables that may be any bytes. */
#ifndef CSD_SYMBOLS_H
#define CSD_SYMBOLS_H

typedef struct CsdFunction {
    uint32_t address, size_bytes;
    char name[64]; /* cut short; no spaces, controls or semicolons */
} CsdFunction;

/* Both return an array of CsdFunction, in order of address. */
GArray *csd_symbols_from_tables(const void *symbols, size_t symbol_bytes,
                                const char *names, size_t name_bytes);
GArray *csd_symbols_from_file(const char *path);

/* Returns NULL if no function holds @address. */
const CsdFunction *csd_symbols_find(const GArray *functions, uint32_t address);

/* Makes @name fit for CsdFunction. */
void csd_symbols_name(CsdFunction *function, const char *name, size_t most);

#endif
