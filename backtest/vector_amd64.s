//go:build !purego

// fromNormalsGo and advanceGo, four paths at a time. Lanes past b.paths are computed and ignored.
// An instruction's destination comes last, and its operands in reverse: VSUBPD a, b, c is c = b - a.

#include "go_asm.h"
#include "textflag.h"

#define SECOND (const_lanes*8) // from the first stock's lanes to the second's

#define CONSTANT(name, x) \
	DATA name<>+0(SB)/8, x; DATA name<>+8(SB)/8, x; DATA name<>+16(SB)/8, x; DATA name<>+24(SB)/8, x; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

CONSTANT(one, $1.0)
CONSTANT(infinity, $0x7ff0000000000000)
CONSTANT(magnitude, $0x7fffffffffffffff)
CONSTANT(log2e, $1.4426950408889634)
CONSTANT(shift, $6755399441056767.0)
CONSTANT(ln2High, $0.6931471803691238)
CONSTANT(ln2Low, $1.9082149292705877e-10)

// termN is 1/N!.
CONSTANT(term2, $0.5)
CONSTANT(term3, $0.16666666666666666)
CONSTANT(term4, $0.041666666666666664)
CONSTANT(term5, $0.008333333333333333)
CONSTANT(term6, $0.001388888888888889)
CONSTANT(term7, $0.0001984126984126984)
CONSTANT(term8, $2.48015873015873e-05)
CONSTANT(term9, $2.7557319223985893e-06)
CONSTANT(term10, $2.755731922398589e-07)
CONSTANT(term11, $2.505210838544172e-08)
CONSTANT(term12, $2.08767569878681e-09)

// EXPM1 replaces x with expm1(x), and uses Y2 to Y5.
#define EXPM1(x) \
	VMOVUPD      shift<>(SB), Y2        \
	VFMADD231PD  log2e<>(SB), x, Y2     \ // shifted
	VSUBPD       shift<>(SB), Y2, Y3    \ // k
	VFNMADD231PD ln2High<>(SB), Y3, x   \
	VFNMADD231PD ln2Low<>(SB), Y3, x    \ // r
	VMULPD       x, x, Y3               \ // r2
	VMOVUPD      term12<>(SB), Y4       \ // even
	VMOVUPD      term11<>(SB), Y5       \ // odd
	VFMADD213PD  term10<>(SB), Y3, Y4   \
	VFMADD213PD  term9<>(SB), Y3, Y5    \
	VFMADD213PD  term8<>(SB), Y3, Y4    \
	VFMADD213PD  term7<>(SB), Y3, Y5    \
	VFMADD213PD  term6<>(SB), Y3, Y4    \
	VFMADD213PD  term5<>(SB), Y3, Y5    \
	VFMADD213PD  term4<>(SB), Y3, Y4    \
	VFMADD213PD  term3<>(SB), Y3, Y5    \
	VFMADD213PD  term2<>(SB), Y3, Y4    \
	VFMADD213PD  one<>(SB), Y3, Y5      \
	VMULPD       Y5, x, x               \
	VFMADD231PD  Y4, Y3, x              \ // r*odd + r2*even
	VPSLLQ       $52, Y2, Y2            \ // power
	VSUBPD       one<>(SB), Y2, Y3      \
	VFMADD213PD  Y3, Y2, x

// func fromNormalsAVX2(l *lognormal, b *batch)
TEXT ·fromNormalsAVX2(SB), NOSPLIT, $0-16
	MOVQ l+0(FP), DI
	MOVQ b+8(FP), SI
	MOVQ batch_paths(SI), CX
	VBROADCASTSD lognormal_mean1(DI), Y8
	VBROADCASTSD lognormal_spread1(DI), Y9
	VBROADCASTSD lognormal_mean2(DI), Y10
	VBROADCASTSD lognormal_shared(DI), Y11
	VBROADCASTSD lognormal_spread2(DI), Y12

next:
	VMOVUPD     batch_returns(SI), Y0
	VMOVUPD     batch_returns+SECOND(SI), Y1
	VFMADD213PD Y10, Y12, Y1
	VFMADD231PD Y11, Y0, Y1 // mean2 + shared*w1 + spread2*w2
	VFMADD213PD Y8, Y9, Y0  // mean1 + spread1*w1
	EXPM1(Y0)
	EXPM1(Y1)
	VMOVUPD     Y0, batch_returns(SI)
	VMOVUPD     Y1, batch_returns+SECOND(SI)

	ADDQ $32, SI
	SUBQ $4, CX
	JGT  next
	VZEROUPPER
	RET

#define N1 Y0
#define N2 Y1
#define VALUE Y2
#define SCALE Y3
#define ZERO Y8
#define K1 Y9
#define K2 Y10
#define GAMMA Y11
#define CAP Y12
#define TRADE Y13
#define BORROW Y14
#define MARGIN Y15

// COUPLE adds own + gamma*other to field, or own - gamma*other, as op says.
#define COUPLE(op, own, other, field) \
	VADDPD  field, own, Y6   \
	op      GAMMA, other, Y6 \
	VMOVUPD Y6, field

// HOLD adds n*r to VALUE, leaves |n - held| in traded, and sets held to n + n*r.
#define HOLD(n, r, held, traded) \
	VMULPD  r, n, Y6                        \
	VADDPD  Y6, VALUE, VALUE                \
	VSUBPD  held, n, traded                 \
	VANDPD  magnitude<>(SB), traded, traded \
	VADDPD  Y6, n, Y6                       \
	VMOVUPD Y6, held

// func advanceAVX2(f *ccslsFleet, b *batch)
TEXT ·advanceAVX2(SB), NOSPLIT, $0-16
	MOVQ f+0(FP), DI
	MOVQ b+8(FP), SI
	MOVQ batch_paths(SI), CX
	VXORPD       ZERO, ZERO, ZERO
	VBROADCASTSD ccslsFleet_k(DI), K1
	VBROADCASTSD ccslsFleet_k+8(DI), K2
	VBROADCASTSD ccslsFleet_gamma(DI), GAMMA
	VBROADCASTSD ccslsFleet_maxLeverage(DI), CAP
	VBROADCASTSD ccslsFleet_trade(DI), TRADE
	VBROADCASTSD ccslsFleet_borrow(DI), BORROW
	VBROADCASTSD ccslsFleet_margin(DI), MARGIN
	MOVQ DI, AX
	MOVQ CX, BX

	// The leverage, its peak, and the scale. In a loop of their own the slow divisions overlap.
limit:
	VMOVUPD   ccslsFleet_value(AX), VALUE
	VMOVUPD   magnitude<>(SB), Y5
	VANDPD    ccslsFleet_net(AX), Y5, Y4
	VANDPD    ccslsFleet_net+SECOND(AX), Y5, Y5
	VADDPD    Y5, Y4, Y4
	VDIVPD    VALUE, Y4, Y4
	VCMPPD    $2, ZERO, VALUE, Y5 // value <= 0
	VBLENDVPD Y5, infinity<>(SB), Y4, Y4
	VMAXPD    ccslsFleet_peak(AX), Y4, Y5
	VMOVUPD   Y5, ccslsFleet_peak(AX)
	VDIVPD    Y4, CAP, SCALE
	VMINPD    one<>(SB), SCALE, SCALE // also 1 for the NaN of an uncapped bankrupt
	VMOVUPD   SCALE, ccslsFleet_scale(AX)

	ADDQ $32, AX
	SUBQ $4, BX
	JGT  limit

next:
	VMOVUPD ccslsFleet_net(DI), N1
	VMOVUPD ccslsFleet_net+SECOND(DI), N2
	VMOVUPD ccslsFleet_scale(DI), SCALE

	// The law. Y4 and Y5 are x1 and x2.
	VMULPD batch_returns(SI), K1, Y4
	VMULPD batch_returns+SECOND(SI), K2, Y5
	VMULPD SCALE, Y4, Y4
	VMULPD SCALE, Y5, Y5
	VMULPD ccslsFleet_width(DI), Y4, Y7
	VMULPD ccslsFleet_width+SECOND(DI), Y5, Y2 // VALUE is not loaded yet
	COUPLE(VFMADD231PD, Y7, Y2, ccslsFleet_net(DI))
	COUPLE(VFMADD231PD, Y2, Y7, ccslsFleet_net+SECOND(DI))
	VMULPD N1, Y4, Y4
	VMULPD N2, Y5, Y5
	COUPLE(VFNMADD231PD, Y4, Y5, ccslsFleet_width(DI))
	COUPLE(VFNMADD231PD, Y5, Y4, ccslsFleet_width+SECOND(DI))

	// Interest, in Y7.
	VMOVUPD     ccslsFleet_value(DI), VALUE
	VMULPD      SCALE, N1, N1
	VMULPD      SCALE, N2, N2
	VMAXPD      ZERO, N1, Y4
	VMAXPD      ZERO, N2, Y5
	VADDPD      Y5, Y4, Y4 // long
	VSUBPD      N1, Y4, Y7
	VSUBPD      N2, Y7, Y7 // short
	VMULPD      BORROW, Y7, Y7
	VMAXPD      ZERO, VALUE, Y5
	VSUBPD      Y5, Y4, Y4
	VMAXPD      ZERO, Y4, Y4 // long beyond the value
	VFMADD231PD MARGIN, Y4, Y7

	// The gain, less the costs.
	HOLD(N1, batch_returns(SI), ccslsFleet_held(DI), Y4)
	HOLD(N2, batch_returns+SECOND(SI), ccslsFleet_held+SECOND(DI), Y5)
	VADDPD       Y5, Y4, Y4
	VFNMADD231PD TRADE, Y4, VALUE
	VFNMADD231PD batch_days(SI), Y7, VALUE
	VMOVUPD      VALUE, ccslsFleet_value(DI)

	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $4, CX
	JGT  next
	VZEROUPPER
	RET
