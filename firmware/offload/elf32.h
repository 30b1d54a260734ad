/* SPDX-License-Identifier: MIT */
/* What the loader needs of the ELF format.  Not every picolibc has <elf.h>. */
#ifndef OFFLOAD_ELF32_H
#define OFFLOAD_ELF32_H

#include <stdint.h>

#define ELFMAG  "\177ELF"
#define SELFMAG 4

enum {
    EI_CLASS = 4,
    EI_DATA = 5,
    EI_NIDENT = 16
};
enum {
    ELFCLASS32 = 1
};
enum {
    ELFDATA2LSB = 1
};
enum {
    ET_EXEC = 2
};
enum {
    EM_386 = 3,
    EM_X86_64 = 62,
    EM_RISCV = 243
};
enum {
    PT_LOAD = 1
};
enum {
    STT_FUNC = 2
};

#define ELF32_ST_TYPE(info) ((info) % 16)

typedef struct {
    uint8_t e_ident[EI_NIDENT];
    uint16_t e_type, e_machine;
    uint32_t e_version, e_entry, e_phoff, e_shoff, e_flags;
    uint16_t e_ehsize, e_phentsize, e_phnum, e_shentsize, e_shnum, e_shstrndx;
} Elf32_Ehdr;

typedef struct {
    uint32_t p_type, p_offset, p_vaddr, p_paddr, p_filesz, p_memsz;
    uint32_t p_flags, p_align;
} Elf32_Phdr;

typedef struct {
    uint32_t sh_name, sh_type, sh_flags, sh_addr, sh_offset, sh_size;
    uint32_t sh_link, sh_info, sh_addralign, sh_entsize;
} Elf32_Shdr;

typedef struct {
    uint32_t st_name, st_value, st_size;
    uint8_t st_info, st_other;
    uint16_t st_shndx;
} Elf32_Sym;

#endif
