/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Included by target/riscv/helper.h. */

/* hart.c */
DEF_HELPER_1(csd_expired, noreturn, env)
DEF_HELPER_1(csd_wfi, void, env)
DEF_HELPER_FLAGS_3(csd_access, TCG_CALL_NO_WG, void, env, tl, i32)

/* stream_helper.c */
DEF_HELPER_3(csd_stream_load, tl, env, i32, i32)
DEF_HELPER_4(csd_stream_store, void, env, i32, i32, tl)
DEF_HELPER_FLAGS_4(csd_read_istream, TCG_CALL_NO_WG, tl, env, i32, i32, tl)
DEF_HELPER_FLAGS_4(csd_read_ostream, TCG_CALL_NO_WG, tl, env, i32, i32, tl)

/* csr_helper.c */
DEF_HELPER_2(csd_csr_read, tl, env, i32)
DEF_HELPER_3(csd_csr_write, void, env, i32, tl)
