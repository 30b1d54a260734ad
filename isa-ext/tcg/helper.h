/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Included by target/riscv/helper.h. */

/* hart.c */
DEF_HELPER_1(csd_expired, noreturn, env)
DEF_HELPER_1(csd_wfi, void, env)
DEF_HELPER_3(csd_access, void, env, tl, i32)
DEF_HELPER_FLAGS_2(csd_profile_block, TCG_CALL_NO_WG, void, env, tl)
DEF_HELPER_FLAGS_2(csd_profile_call, TCG_CALL_NO_WG, void, env, tl)

/* stream_helper.c */
DEF_HELPER_3(csd_stream_load, tl, env, i32, i32)
DEF_HELPER_4(csd_stream_store, void, env, i32, i32, tl)
DEF_HELPER_FLAGS_4(csd_read_istream, TCG_CALL_NO_WG, tl, env, i32, i32, tl)
DEF_HELPER_FLAGS_4(csd_read_ostream, TCG_CALL_NO_WG, tl, env, i32, i32, tl)

/* csr_helper.c */
DEF_HELPER_2(csd_csr_read, tl, env, i32)
DEF_HELPER_3(csd_csr_write, void, env, i32, tl)

/* rvv_helper.c */
DEF_HELPER_FLAGS_4(csd_vector_access, TCG_CALL_NO_WG, void, env, i32, tl, tl)

/* varve_*.c.  Those that are not flagged may add to the ticks. */
DEF_HELPER_FLAGS_3(varve_op, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_4(varve_make, void, env, i32, tl, tl)
DEF_HELPER_FLAGS_2(varve_vnum, TCG_CALL_NO_RWG, tl, env, i32)
DEF_HELPER_FLAGS_3(varve_predicate, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_5(varve_open, tl, env, i32, tl, tl, tl)
DEF_HELPER_3(varve_unpack, tl, env, i32, tl)
DEF_HELPER_4(varve_vunpack, void, env, i32, tl, tl)
DEF_HELPER_FLAGS_3(varve_crstream, TCG_CALL_NO_WG, void, env, tl, tl)
DEF_HELPER_FLAGS_2(varve_erstream, TCG_CALL_NO_WG, void, env, tl)
DEF_HELPER_3(varve_pack, tl, env, i32, tl)
DEF_HELPER_3(varve_vpack, tl, env, i32, tl)
DEF_HELPER_2(varve_ewstream, tl, env, tl)
DEF_HELPER_4(varve_avx2_vunpack, void, env, i32, tl, tl)
DEF_HELPER_FLAGS_3(varve_avx2_eq, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_FLAGS_3(varve_avx2_ne, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_FLAGS_3(varve_avx2_lt, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_FLAGS_3(varve_avx2_le, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_FLAGS_3(varve_avx2_gt, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_FLAGS_3(varve_avx2_ge, TCG_CALL_NO_RWG, void, env, i32, tl)
DEF_HELPER_3(varve_avx2_vpack, tl, env, i32, tl)
