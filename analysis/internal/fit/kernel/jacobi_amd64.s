#include "go_asm.h"
#include "textflag.h"
#include "avx2.h"

// The tangents are found in one pass, and kept in sin, and the rest in a second:
// in one loop the chain of roots and divisions is too long to overlap with the next.
TEXT ·jacobiRotationAVX2(SB), NOSPLIT, $0-52
	MOVQ         cos+0(FP), DI
	MOVQ         sin+8(FP), SI
	MOVQ         pp+16(FP), R8
	MOVQ         qq+24(FP), R9
	MOVQ         pq+32(FP), R10
	VBROADCASTSS negligible+40(FP), Y15
	BROADCAST(SIGN_BIT, X14, Y14)
	BROADCAST(ONE, X13, Y13)
	BROADCAST(HALF, X12, Y12)
	VXORPS       Y11, Y11, Y11
	VXORPS       Y10, Y10, Y10          // the largest |sin|
	XORQ         AX, AX

tangent:
	VMOVUPS      (R10)(AX*1), Y0
	VANDNPS      Y0, Y14, Y1
	VCMPPS       $1, Y1, Y15, Y1
	VANDPS       Y1, Y0, Y0      // off, or 0 if negligible
	VMOVUPS      (R8)(AX*1), Y5
	VMOVUPS      (R9)(AX*1), Y6
	VSUBPS       Y5, Y6, Y1
	VMULPS       Y12, Y1, Y1     // half
	VMULPS       Y0, Y0, Y2
	VFMADD231PS  Y1, Y1, Y2
	VSQRTPS      Y2, Y2
	VMAXPS       Y15, Y2, Y2
	VANDPS       Y14, Y1, Y3
	VORPS        Y3, Y2, Y2      // the root, with the sign of half
	VADDPS       Y1, Y2, Y2
	VDIVPS       Y2, Y0, Y2      // tan
	VFNMADD231PS Y2, Y0, Y5
	VFMADD231PS  Y2, Y0, Y6
	VMOVUPS      Y5, (R8)(AX*1)
	VMOVUPS      Y6, (R9)(AX*1)
	VMOVUPS      Y11, (R10)(AX*1)
	VMOVUPS      Y2, (SI)(AX*1)
	NEXT_LANES(tangent)

	XORQ AX, AX

cosine:
	VMOVUPS     (SI)(AX*1), Y0
	VMOVAPS     Y13, Y1
	VFMADD231PS Y0, Y0, Y1
	VSQRTPS     Y1, Y1
	VDIVPS      Y1, Y13, Y1
	VMULPS      Y1, Y0, Y0
	VMOVUPS     Y1, (DI)(AX*1)
	VMOVUPS     Y0, (SI)(AX*1)
	VANDNPS     Y0, Y14, Y0
	VMAXPS      Y10, Y0, Y10
	NEXT_LANES(cosine)

	VEXTRACTF128 $1, Y10, X0
	VMAXPS       X10, X0, X0
	VPERMILPS    $0x4e, X0, X1
	VMAXPS       X1, X0, X0
	VPERMILPS    $0xb1, X0, X1
	VMAXPS       X1, X0, X0
	VMOVSS       X0, ret+48(FP)
	DONE

#define TURN(offset, COS, SIN) \
	VMOVUPS      offset(R8)(AX*1), Y0; \
	VMOVUPS      offset(R9)(AX*1), Y1; \
	VMULPS       COS, Y0, Y2; \
	VMULPS       SIN, Y0, Y3; \
	VFNMADD231PS SIN, Y1, Y2; \
	VFMADD231PS  COS, Y1, Y3; \
	VMOVUPS      Y2, offset(R8)(AX*1); \
	VMOVUPS      Y3, offset(R9)(AX*1)

#define LOAD_ANGLE(offset, COS, SIN) VMOVUPS offset(DI)(AX*1), COS; VMOVUPS offset(SI)(AX*1), SIN
#define EACH_ANGLE(STEP) STEP(0, Y8, Y9); STEP(32, Y10, Y11); STEP(64, Y12, Y13); STEP(96, Y14, Y15)

TEXT ·rotateAVX2(SB), NOSPLIT, $0-32
	MOVQ cos+0(FP), DI
	MOVQ sin+8(FP), SI
	XORQ AX, AX

lanes:
	EACH_ANGLE(LOAD_ANGLE)
	MOVQ pairs+16(FP), BX
	MOVQ n+24(FP), CX

pair:
	MOVQ (BX), R8
	MOVQ 8(BX), R9
	EACH_ANGLE(TURN)
	ADDQ $16, BX
	DECQ CX
	JNZ  pair

	ADDQ $128, AX
	CMPQ AX, $ROW_BYTES
	JB   lanes
	DONE

TEXT ·orderAVX2(SB), NOSPLIT, $0-16
	XORQ AX, AX

lanes:
	MOVQ    pairs+0(FP), BX
	MOVQ    n+8(FP), CX
	MOVQ    (BX), R8
	MOVQ    8(BX), R9
	VMOVUPS (R8)(AX*1), Y0
	VCMPPS  $1, (R9)(AX*1), Y0, Y4

pair:
	MOVQ      (BX), R8
	MOVQ      8(BX), R9
	VMOVUPS   (R8)(AX*1), Y0
	VMOVUPS   (R9)(AX*1), Y1
	VBLENDVPS Y4, Y1, Y0, Y2
	VBLENDVPS Y4, Y0, Y1, Y3
	VMOVUPS   Y2, (R8)(AX*1)
	VMOVUPS   Y3, (R9)(AX*1)
	ADDQ      $16, BX
	DECQ      CX
	JNZ       pair

	NEXT_LANES(lanes)
	DONE
