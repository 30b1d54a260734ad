/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu/osdep.h"
#include "elf.h"
#include "qemu-hw/profile/symbols.h"

static int compare_addresses(const void *a, const void *b)
{
    const CsdFunction *x = a, *y = b;

    return (x->address > y->address) - (x->address < y->address);
}

void csd_symbols_name(CsdFunction *function, const char *name, size_t most)
{
    size_t length = strnlen(name, MIN(most, sizeof(function->name) - 1));

    for (size_t i = 0; i < length; i++) {
        function->name[i] =
            g_ascii_isgraph(name[i]) && name[i] != ';' ? name[i] : '_';
    }
    function->name[length] = '\0';
}

GArray *csd_symbols_from_tables(const void *symbols, size_t symbol_bytes,
                                const char *names, size_t name_bytes)
{
    GArray *functions = g_array_new(false, false, sizeof(CsdFunction));

    for (size_t i = 0; i < symbol_bytes / sizeof(Elf32_Sym); i++) {
        CsdFunction function;
        Elf32_Sym symbol;

        memcpy(&symbol, (const char *)symbols + i * sizeof(symbol),
               sizeof(symbol));
        if (ELF32_ST_TYPE(symbol.st_info) == STT_FUNC && symbol.st_size &&
            symbol.st_name < name_bytes) {
            function.address = symbol.st_value;
            function.size_bytes = symbol.st_size;
            csd_symbols_name(&function, names + symbol.st_name,
                             name_bytes - symbol.st_name);
            g_array_append_val(functions, function);
        }
    }
    g_array_sort(functions, compare_addresses);
    return functions;
}

static bool read_section(const char *file, size_t size, unsigned index,
                         Elf32_Shdr *section)
{
    const Elf32_Ehdr *header = (const Elf32_Ehdr *)file;
    uint64_t at;

    if (size < sizeof(*header) || index >= header->e_shnum) {
        return false;
    }
    at = header->e_shoff + (uint64_t)index * sizeof(*section);
    if (at + sizeof(*section) > size) {
        return false;
    }
    memcpy(section, file + at, sizeof(*section));
    return section->sh_type == SHT_NOBITS ||
           (uint64_t)section->sh_offset + section->sh_size <= size;
}

GArray *csd_symbols_from_file(const char *path)
{
    g_autofree char *file = NULL;
    Elf32_Shdr symbols, names;
    size_t size = 0;

    g_file_get_contents(path, &file, &size, NULL);
    for (unsigned i = 0; read_section(file, size, i, &symbols); i++) {
        if (symbols.sh_type == SHT_SYMTAB &&
            read_section(file, size, symbols.sh_link, &names) &&
            names.sh_type == SHT_STRTAB) {
            return csd_symbols_from_tables(file + symbols.sh_offset,
                                           symbols.sh_size,
                                           file + names.sh_offset,
                                           names.sh_size);
        }
    }
    return csd_symbols_from_tables(NULL, 0, NULL, 0);
}

static int compare_with_range(const void *key, const void *element)
{
    const CsdFunction *function = element;
    uint32_t address = *(const uint32_t *)key;

    return address < function->address
               ? -1 : address - function->address >= function->size_bytes;
}

const CsdFunction *csd_symbols_find(const GArray *functions, uint32_t address)
{
    if (!functions || !functions->len) {
        return NULL;
    }
    return bsearch(&address, functions->data, functions->len,
                   sizeof(CsdFunction), compare_with_range);
}
