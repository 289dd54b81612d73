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
CONSTANT(shift, $6755399441056767.0)

// termN is (ln 2)^N/N!.
CONSTANT(term1, $0.6931471805599453)
CONSTANT(term2, $0.24022650695910072)
CONSTANT(term3, $0.05550410866482158)
CONSTANT(term4, $0.009618129107628477)
CONSTANT(term5, $0.0013333558146428443)
CONSTANT(term6, $0.0001540353039338161)
CONSTANT(term7, $1.5252733804059841e-05)
CONSTANT(term8, $1.321548679014431e-06)
CONSTANT(term9, $1.01780860092397e-07)
CONSTANT(term10, $7.054911620801123e-09)
CONSTANT(term11, $4.4455382718708116e-10)

// EXP2M1 replaces x with exp2m1(x), and uses Y2 to Y5.
#define EXP2M1(x) \
	VADDPD      shift<>(SB), x, Y2  \ // shifted
	VSUBPD      shift<>(SB), Y2, Y3 \ // k
	VSUBPD      Y3, x, x            \ // r
	VMULPD      x, x, Y3            \ // r2
	VMOVUPD     term11<>(SB), Y5    \ // odd
	VMOVUPD     term10<>(SB), Y4    \ // even
	VFMADD213PD term9<>(SB), Y3, Y5 \
	VFMADD213PD term8<>(SB), Y3, Y4 \
	VFMADD213PD term7<>(SB), Y3, Y5 \
	VFMADD213PD term6<>(SB), Y3, Y4 \
	VFMADD213PD term5<>(SB), Y3, Y5 \
	VFMADD213PD term4<>(SB), Y3, Y4 \
	VFMADD213PD term3<>(SB), Y3, Y5 \
	VFMADD213PD term2<>(SB), Y3, Y4 \
	VFMADD213PD term1<>(SB), Y3, Y5 \
	VFMADD231PD Y4, x, Y5           \ // odd + r*even
	VPSLLQ      $52, Y2, Y2         \ // power
	VSUBPD      one<>(SB), Y2, Y3   \
	VMULPD      Y2, x, x            \
	VFMADD213PD Y3, Y5, x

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
	EXP2M1(Y0)
	EXP2M1(Y1)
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

// HOLD leaves |n - held| in traded, and sets held to n + n*r.
#define HOLD(n, r, held, traded) \
	VSUBPD      held, n, traded                 \
	VANDPD      magnitude<>(SB), traded, traded \
	VFMADD231PD r, n, n                         \
	VMOVUPD     n, held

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
	MOVBQZX ccslsFleet_free(DI), DX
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

	// The gain.
	VMULPD      SCALE, N1, N1
	VMULPD      SCALE, N2, N2
	VMOVUPD     ccslsFleet_value(DI), VALUE
	VFMADD231PD batch_returns(SI), N1, VALUE
	VFMADD231PD batch_returns+SECOND(SI), N2, VALUE
	TESTQ       DX, DX
	JNE         paid

	// Interest, in Y7.
	VMAXPD      ZERO, N1, Y4
	VMAXPD      ZERO, N2, Y5
	VADDPD      Y5, Y4, Y4 // long
	VSUBPD      N1, Y4, Y7
	VSUBPD      N2, Y7, Y7 // short
	VMULPD      BORROW, Y7, Y7
	VMAXPD      ccslsFleet_value(DI), ZERO, Y5
	VSUBPD      Y5, Y4, Y4
	VMAXPD      ZERO, Y4, Y4 // long beyond the value
	VFMADD231PD MARGIN, Y4, Y7

	// Trading, and both costs taken off.
	HOLD(N1, batch_returns(SI), ccslsFleet_held(DI), Y4)
	HOLD(N2, batch_returns+SECOND(SI), ccslsFleet_held+SECOND(DI), Y5)
	VADDPD       Y5, Y4, Y4
	VFNMADD231PD TRADE, Y4, VALUE
	VFNMADD231PD batch_days(SI), Y7, VALUE

paid:
	VMOVUPD VALUE, ccslsFleet_value(DI)
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $4, CX
	JGT     next
	VZEROUPPER
	RET
