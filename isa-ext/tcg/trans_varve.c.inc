/* SPDX-License-Identifier: GPL-2.0-or-later */
/* VarVE.  Its helpers find their vectors and predicates in the instruction. */

#define VE_INSN   tcg_constant_i32(ctx->opcode)
#define VE(field) VARVE_##field(ctx->opcode)
#define VE_X(reg) get_gpr(ctx, VE(reg), EXT_NONE)
#define VE_AVX2(name, general) \
    (ctx->csd.hart->varve.use_avx2 ? gen_helper_varve_avx2_##name \
                                   : gen_helper_varve_##general)

static bool ve_enter(DisasContext *ctx)
{
    if (!require_rvv(ctx)) {
        return false;
    }
    mark_vs_dirty(ctx);
    return true;
}

/* For an instruction that may wait or trap. */
static bool ve_enter_stream(DisasContext *ctx)
{
    gen_sync_state(ctx);
    return ve_enter(ctx);
}

static bool ve_rvv_group(DisasContext *ctx, int first)
{
    return !ctx->vill && ctx->vstart_eq_zero && require_align(first, ctx->lmul);
}

static bool ve_open(DisasContext *ctx, arg_ve *a)
{
    TCGv dest = dest_gpr(ctx, VE(RD));

    if (!ve_enter_stream(ctx)) {
        return false;
    }
    gen_helper_varve_open(dest, tcg_env, VE_INSN, VE_X(RS1), VE_X(RS2),
                          VE_X(RS3));
    gen_set_gpr(ctx, VE(RD), dest);
    return true;
}

static bool trans_ve_crstream(DisasContext *ctx, arg_ve *a)
{
    if (!ve_enter_stream(ctx)) {
        return false;
    }
    gen_helper_varve_crstream(tcg_env, VE_X(RS1), VE_X(RS2));
    return true;
}

static bool trans_ve_erstream(DisasContext *ctx, arg_ve *a)
{
    if (!ve_enter_stream(ctx)) {
        return false;
    }
    gen_helper_varve_erstream(tcg_env, VE_X(RS1));
    return true;
}

static bool trans_ve_ewstream(DisasContext *ctx, arg_ve *a)
{
    TCGv dest = dest_gpr(ctx, VE(RD));

    if (!ve_enter_stream(ctx)) {
        return false;
    }
    gen_helper_varve_ewstream(dest, tcg_env, VE_X(RS1));
    gen_set_gpr(ctx, VE(RD), dest);
    return true;
}

static bool ve_transfer(DisasContext *ctx, arg_ve *a,
                        void (*helper)(TCGv, TCGv_env, TCGv_i32, TCGv))
{
    TCGv dest = dest_gpr(ctx, VE(RD));

    if (!ve_enter_stream(ctx)) {
        return false;
    }
    helper(dest, tcg_env, VE_INSN, VE_X(RS1));
    gen_set_gpr(ctx, VE(RD), dest);
    return true;
}

static bool trans_ve_unpack(DisasContext *ctx, arg_ve *a)
{
    return ve_rvv_group(ctx, VE(RS2)) &&
           ve_transfer(ctx, a, gen_helper_varve_unpack);
}

static bool ve_pack(DisasContext *ctx, arg_ve *a)
{
    return ve_rvv_group(ctx, VE(RS2)) &&
           ve_transfer(ctx, a, gen_helper_varve_pack);
}

static bool trans_ve_vpack(DisasContext *ctx, arg_ve *a)
{
    return ve_transfer(ctx, a, VE_AVX2(vpack, vpack));
}

static bool trans_ve_vunpack(DisasContext *ctx, arg_ve *a)
{
    if (!ve_enter_stream(ctx)) {
        return false;
    }
    VE_AVX2(vunpack, vunpack)(tcg_env, VE_INSN, VE_X(RS1), VE_X(RS2));
    return true;
}

static void gen_ve_compare(DisasContext *ctx, TCGv scalar, bool reversed)
{
    switch (VARVE_FUNCT4(ctx->opcode)) {
    case VARVE_CMPEQ:
        VE_AVX2(eq, op)(tcg_env, VE_INSN, scalar);
        break;
    case VARVE_CMPNE:
        VE_AVX2(ne, op)(tcg_env, VE_INSN, scalar);
        break;
    case VARVE_CMPLT:
        (reversed ? VE_AVX2(gt, op) : VE_AVX2(lt, op))(tcg_env, VE_INSN, scalar);
        break;
    default:
        (reversed ? VE_AVX2(ge, op) : VE_AVX2(le, op))(tcg_env, VE_INSN, scalar);
        break;
    }
}

static bool ve_op(DisasContext *ctx, arg_ve *a)
{
    uint32_t form = VARVE_FORM(ctx->opcode);
    bool compares = VARVE_FUNCT4(ctx->opcode) >= VARVE_CMPEQ;
    TCGv scalar = form == VARVE_OP_VX || form == VARVE_OP_XV
                      ? VE_X(RS2) : tcg_constant_tl(sextract32(VE(RS2), 0, 5));

    if ((compares && VE(RD) >= VARVE_PREDICATES) || !ve_enter(ctx)) {
        return false;
    }
    if (compares && VE(RD) && form != VARVE_OP_VV) {
        gen_ve_compare(ctx, scalar, form >= VARVE_OP_XV);
    } else {
        gen_helper_varve_op(tcg_env, VE_INSN, scalar);
    }
    return true;
}

static bool ve_make(DisasContext *ctx, TCGv x, TCGv y)
{
    if (!ve_enter(ctx)) {
        return false;
    }
    gen_helper_varve_make(tcg_env, VE_INSN, x, y);
    return true;
}

static bool ve_convert(DisasContext *ctx, arg_ve *a)
{
    return ve_rvv_group(ctx, VE(RS1)) && ve_make(ctx, ctx->zero, ctx->zero);
}

static bool ve_make_from_registers(DisasContext *ctx, arg_ve *a)
{
    return ve_make(ctx, VE_X(RS1), VE_X(RS2));
}

static bool trans_ve_vdup(DisasContext *ctx, arg_ve *a)
{
    return ve_make(ctx, tcg_constant_tl(sextract32(ctx->opcode, 15, 10)),
                   ctx->zero);
}

static bool trans_ve_vindex_i(DisasContext *ctx, arg_ve *a)
{
    return ve_make(ctx, tcg_constant_tl(sextract32(VE(RS1), 0, 5)),
                   tcg_constant_tl(sextract32(VE(RS2), 0, 5)));
}

static bool trans_ve_vnum(DisasContext *ctx, arg_ve *a)
{
    TCGv dest = dest_gpr(ctx, VE(RD));

    if (!ve_enter(ctx)) {
        return false;
    }
    gen_helper_varve_vnum(dest, tcg_env, VE_INSN);
    gen_set_gpr(ctx, VE(RD), dest);
    return true;
}

static bool trans_ve_vrcnum(DisasContext *ctx, arg_ve *a)
{
    TCGv dest = dest_gpr(ctx, VE(RD));

    if (!ve_enter(ctx)) {
        return false;
    }
    tcg_gen_ld32u_tl(dest, tcg_env, HART_OFFSET(varve.nume));
    tcg_gen_st_ptr(tcg_constant_ptr((uintptr_t)ctx->csd.hart->varve.bits),
                   tcg_env, HART_OFFSET(varve.nume));
    gen_set_gpr(ctx, VE(RD), dest);
    return true;
}

static bool ve_predicate(DisasContext *ctx, arg_ve *a)
{
    if (!ve_enter(ctx)) {
        return false;
    }
    gen_helper_varve_predicate(tcg_env, VE_INSN, VE_X(RS1));
    return true;
}

#define VE_TRANS(name, function) \
    static bool trans_ve_##name(DisasContext *ctx, arg_ve *a) \
    { \
        return function(ctx, a); \
    }

VE_TRANS(frstream, ve_open)
VE_TRANS(vrstream, ve_open)
VE_TRANS(hrstream, ve_open)
VE_TRANS(fwstream, ve_open)
VE_TRANS(vwstream, ve_open)
VE_TRANS(hwstream, ve_open)
VE_TRANS(pack, ve_pack)
VE_TRANS(packu, ve_pack)
VE_TRANS(op_vv, ve_op)
VE_TRANS(op_vx, ve_op)
VE_TRANS(op_vi, ve_op)
VE_TRANS(op_xv, ve_op)
VE_TRANS(op_iv, ve_op)
VE_TRANS(vtvs, ve_convert)
VE_TRANS(vtvsu, ve_convert)
VE_TRANS(vcpy, ve_make_from_registers)
VE_TRANS(vindex_x, ve_make_from_registers)
VE_TRANS(pfirst, ve_predicate)
VE_TRANS(pand, ve_predicate)
VE_TRANS(por, ve_predicate)
VE_TRANS(pbic, ve_predicate)
