#include "go_asm.h"
#include "textflag.h"
#include "avx2.h"

// HORNER takes P, in Y4, one power of h², in Y3, further.
#define HORNER(n) VBROADCASTSS ·arctan+(4*n)(SB), Y5; VFMADD213PS Y5, Y3, Y4

// CUBE adds one term of the stretch to Y3, for w in Y4.
#define CUBE(n) \
	VBROADCASTSS (Plot_Knots+4*n)(BX), Y5; \
	VSUBPS       Y5, Y4, Y5; \
	VMAXPS       Y10, Y5, Y5; \
	VMULPS       Y5, Y5, Y6; \
	VBROADCASTSS (Plot_Cubes+4*n)(BX), Y7; \
	VMULPS       Y7, Y5, Y5; \
	VFMADD231PS  Y6, Y5, Y3

// STEP stores [−1, 1] as uint16, zero outside the mask in Y4. Packing saturates below zero.
#define STEP(Y, X, field) \
	VMINPS       Y14, Y, Y; \
	VFMADD213PS  Y11, Y11, Y; \
	VANDPS       Y4, Y, Y; \
	VCVTPS2DQ    Y, Y; \
	VEXTRACTI128 $1, Y, X5; \
	VPACKUSDW    X5, X, X; \
	VMOVDQU      X, field(DI)(CX*2)

TEXT ·placeAVX2(SB), NOSPLIT, $0-48
	MOVQ   dst+0(FP), DI
	MOVQ   dx+8(FP), R8
	MOVQ   dy+16(FP), R9
	MOVQ   c+24(FP), R10
	MOVQ   strength2+32(FP), R11
	MOVQ   plot+40(FP), BX
	BROADCAST(SIGN_BIT, X15, Y15)
	BROADCAST(ONE, X14, Y14)
	BROADCAST($0x3fa2f983, X13, Y13) // 4/π
	BROADCAST($0x26901d7d, X12, Y12) // shortest
	BROADCAST($0x46ffff00, X11, Y11) // 65535/2
	VXORPS Y10, Y10, Y10
	BROADCAST($0x437f0000, X9, Y9)   // 255
	XORQ   CX, CX

loop:
	VMOVUPS      (R8)(CX*4), Y1
	VSUBPS       (R9)(CX*4), Y1, Y0
	VADDPS       (R9)(CX*4), Y1, Y1
	VCMPPS       $1, Y10, Y0, Y2
	VANDPS       Y15, Y2, Y2
	VXORPS       Y2, Y0, Y0          // cos
	VXORPS       Y2, Y1, Y1          // sin
	VXORPS       (R10)(CX*4), Y2, Y2 // offset
	VMULPS       Y0, Y0, Y3
	VFMADD231PS  Y1, Y1, Y3
	VSQRTPS      Y3, Y3
	VADDPS       Y12, Y3, Y3         // length
	VADDPS       Y3, Y0, Y0
	VDIVPS       Y0, Y1, Y0          // h
	VBROADCASTSS Plot_Top(BX), Y5
	VMULPS       Y5, Y3, Y3
	VDIVPS       Y3, Y2, Y2
	VMULPS       Y0, Y0, Y3
	VBROADCASTSS ·arctan(SB), Y4
	HORNER(1); HORNER(2); HORNER(3); HORNER(4); HORNER(5); HORNER(6); HORNER(7); HORNER(8)
	VMULPS       Y13, Y4, Y4
	VMULPS       Y4, Y0, Y0          // turn
	VFMADD231PS  Y3, Y4, Y4
	VMULPS       Y4, Y2, Y2          // height before the stretch

	VANDNPS      Y0, Y15, Y4
	VMULPS       Y0, Y0, Y6
	VBROADCASTSS Plot_Constant(BX), Y3
	VBROADCASTSS Plot_Square(BX), Y5
	VFMADD231PS  Y6, Y5, Y3
	CUBE(0); CUBE(1); CUBE(2); CUBE(3)
	VMULPS       Y3, Y2, Y2

	VSQRTPS      (R11)(CX*4), Y1
	VBROADCASTSS Plot_Weakest(BX), Y4
	VCMPPS       $1, Y1, Y4, Y4
	STEP(Y0, X0, Places_X)
	STEP(Y2, X2, Places_Y)
	VMULPS       Y9, Y1, Y1
	VMAXPS       Y14, Y1, Y1
	VMINPS       Y9, Y1, Y1
	VANDPS       Y4, Y1, Y1
	VCVTPS2DQ    Y1, Y1
	VEXTRACTI128 $1, Y1, X5
	VPACKUSDW    X5, X1, X1
	VPACKUSWB    X1, X1, X1
	VMOVQ        X1, Places_Strength(DI)(CX*1)

	ADDQ $8, CX
	CMPQ CX, $const_Lanes
	JB   loop
	DONE
