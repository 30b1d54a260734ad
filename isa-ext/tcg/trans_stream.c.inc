/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The Stream ISA.  Within a stream's window, a load or a store is a comparison
 * and an access through a host pointer.
 */

#define INPUT_OFFSET(a, field) \
    (HART_OFFSET(tile.inputs[0].stream.field) + (a)->stream * sizeof(CsdInput))
#define OUTPUT_OFFSET(a, field) \
    (HART_OFFSET(tile.outputs[0].stream.field) + \
     (a)->stream * sizeof(CsdOutput))

static bool stream_check(DisasContext *ctx, const arg_stream *a)
{
    return ctx->csd.hart->stream_isa && a->stream < CSD_STREAMS &&
           a->size <= MO_32;
}

/* Takes 2^size bytes from a window, or branches; returns where they lie. */
static TCGv_ptr gen_take_window(int cursor_offset, int limit_offset, int size,
                                TCGLabel *exhausted)
{
    TCGv_i64 cursor = tcg_temp_new_i64();
    TCGv_i64 next = tcg_temp_new_i64();
    TCGv_i64 limit = tcg_temp_new_i64();

    QEMU_BUILD_BUG_ON(sizeof(void *) != sizeof(uint64_t));
    tcg_gen_ld_i64(cursor, tcg_env, cursor_offset);
    tcg_gen_ld_i64(limit, tcg_env, limit_offset);
    tcg_gen_addi_i64(next, cursor, 1 << size);
    tcg_gen_brcond_i64(TCG_COND_GTU, next, limit, exhausted);
    tcg_gen_st_i64(next, tcg_env, cursor_offset);
    return (TCGv_ptr)cursor;
}

static void gen_slow_load(DisasContext *ctx, const void *arguments)
{
    const arg_stream *a = arguments;
    TCGv dest = dest_gpr(ctx, a->rd);

    gen_helper_csd_stream_load(dest, tcg_env, tcg_constant_i32(a->stream),
                               tcg_constant_i32(1 << a->size));
    gen_set_gpr(ctx, a->rd, dest);
}

static bool trans_stream_load(DisasContext *ctx, arg_stream *a)
{
    static void (*const load[])(TCGv, TCGv_ptr, tcg_target_long) = {
        tcg_gen_ld8u_tl, tcg_gen_ld16u_tl, tcg_gen_ld32u_tl,
    };
    TCGv_ptr place;
    TCGv dest;

    if (!stream_check(ctx, a)) {
        return false;
    }
    place = gen_take_window(INPUT_OFFSET(a, cursor), INPUT_OFFSET(a, limit),
                            a->size,
                            add_slow_path(ctx, gen_slow_load, a, sizeof(*a)));
    dest = dest_gpr(ctx, a->rd);
    load[a->size](dest, place, 0);
    gen_set_gpr(ctx, a->rd, dest);
    return true;
}

static void gen_slow_store(DisasContext *ctx, const void *arguments)
{
    const arg_stream *a = arguments;

    gen_helper_csd_stream_store(tcg_env, tcg_constant_i32(a->stream),
                                tcg_constant_i32(1 << a->size),
                                get_gpr(ctx, a->rs2, EXT_NONE));
}

static bool trans_stream_store(DisasContext *ctx, arg_stream *a)
{
    static void (*const store[])(TCGv, TCGv_ptr, tcg_target_long) = {
        tcg_gen_st8_tl, tcg_gen_st16_tl, tcg_gen_st32_tl,
    };
    TCGv_ptr place;

    if (!stream_check(ctx, a)) {
        return false;
    }
    place = gen_take_window(OUTPUT_OFFSET(a, cursor), OUTPUT_OFFSET(a, limit),
                            a->size,
                            add_slow_path(ctx, gen_slow_store, a, sizeof(*a)));
    store[a->size](get_gpr(ctx, a->rs2, EXT_NONE), place, 0);
    return true;
}

static bool gen_look_back(DisasContext *ctx, arg_stream *a,
                          void (*helper)(TCGv, TCGv_env, TCGv_i32, TCGv_i32,
                                         TCGv))
{
    TCGv dest;

    if (!stream_check(ctx, a)) {
        return false;
    }
    dest = dest_gpr(ctx, a->rd);
    gen_sync_state(ctx);
    helper(dest, tcg_env, tcg_constant_i32(a->stream),
           tcg_constant_i32(1 << a->size), get_gpr(ctx, a->rs2, EXT_NONE));
    gen_set_gpr(ctx, a->rd, dest);
    return true;
}

static bool trans_stream_readi(DisasContext *ctx, arg_stream *a)
{
    return gen_look_back(ctx, a, gen_helper_csd_read_istream);
}

static bool trans_stream_reado(DisasContext *ctx, arg_stream *a)
{
    return gen_look_back(ctx, a, gen_helper_csd_read_ostream);
}
