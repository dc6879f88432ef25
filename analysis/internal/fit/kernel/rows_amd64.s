#include "go_asm.h"
#include "textflag.h"
#include "avx2.h"

#define THREE_ROWS MOVQ dst+0(FP), DI; MOVQ a+8(FP), SI; MOVQ b+16(FP), DX; XORQ AX, AX

// BINARY and FUSED take the eight lanes that lie offset bytes past AX.
#define BINARY(OP, offset) \
	VMOVUPS offset(SI)(AX*1), Y0; \
	OP      offset(DX)(AX*1), Y0, Y0; \
	VMOVUPS Y0, offset(DI)(AX*1)

#define FUSED(OP, offset) \
	VMOVUPS offset(DI)(AX*1), Y0; \
	VMOVUPS offset(SI)(AX*1), Y1; \
	OP      offset(DX)(AX*1), Y1, Y0; \
	VMOVUPS Y0, offset(DI)(AX*1)

#define WHOLE_ROW(STEP, OP) \
loop: \
	STEP(OP, 0); STEP(OP, 32); STEP(OP, 64); STEP(OP, 96); \
	ADDQ $128, AX; CMPQ AX, $ROW_BYTES; JB loop

TEXT ·addAVX2(SB), NOSPLIT, $0-24
	THREE_ROWS
	WHOLE_ROW(BINARY, VADDPS)
	DONE

TEXT ·mulAVX2(SB), NOSPLIT, $0-24
	THREE_ROWS
	WHOLE_ROW(BINARY, VMULPS)
	DONE

TEXT ·divAVX2(SB), NOSPLIT, $0-24
	THREE_ROWS
	WHOLE_ROW(BINARY, VDIVPS)
	DONE

TEXT ·addProductAVX2(SB), NOSPLIT, $0-24
	THREE_ROWS
	WHOLE_ROW(FUSED, VFMADD231PS)
	DONE

TEXT ·subProductAVX2(SB), NOSPLIT, $0-24
	THREE_ROWS
	WHOLE_ROW(FUSED, VFNMADD231PS)
	DONE

TEXT ·keepAboveAVX2(SB), NOSPLIT, $0-28
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         test+16(FP), DX
	VBROADCASTSS floor+24(FP), Y1
	XORQ         AX, AX

loop:
	VCMPPS  $1, (DX)(AX*1), Y1, Y0 // floor < test
	VANDPS  (SI)(AX*1), Y0, Y0
	VMOVUPS Y0, (DI)(AX*1)
	NEXT_LANES(loop)
	DONE

// Eight sums, half a row, stay in registers while the sources pass.
#define EACH_SUM(STEP) \
	STEP(0, Y0); STEP(32, Y1); STEP(64, Y2); STEP(96, Y3); \
	STEP(128, Y4); STEP(160, Y5); STEP(192, Y6); STEP(224, Y7)
#define CLEAR(offset, Y) VXORPS Y, Y, Y
#define GATHER(offset, Y) VFMADD231PS offset(BX), Y8, Y
#define STORE(offset, Y) VMOVUPS Y, offset(DI)(AX*1)

TEXT ·combineAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ weights+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), R8
	XORQ AX, AX

lanes:
	EACH_SUM(CLEAR)
	LEAQ (SI)(AX*1), BX
	XORQ CX, CX

source:
	VBROADCASTSS (DX)(CX*4), Y8
	EACH_SUM(GATHER)
	ADDQ         $ROW_BYTES, BX
	INCQ         CX
	CMPQ         CX, R8
	JB           source

	EACH_SUM(STORE)
	ADDQ $256, AX
	CMPQ AX, $ROW_BYTES
	JB   lanes
	DONE

#define SQUARE(offset, Y) VSUBPS offset(BX), Y8, Y9; VFMADD231PS Y9, Y9, Y
#define REPORT(offset, Y) VCMPPS $1, Y15, Y, Y9; VMOVMSKPS Y9, BX; MOVB BX, (offset/32)(R9)

TEXT ·withinAVX2(SB), NOSPLIT, $0-44
	MOVQ         found+0(FP), R9
	MOVQ         squares+8(FP), DI
	MOVQ         points+16(FP), SI
	MOVQ         centre+24(FP), DX
	MOVQ         n+32(FP), R8
	VBROADCASTSS bound+40(FP), Y15
	XORQ         AX, AX

lanes:
	EACH_SUM(CLEAR)
	LEAQ (SI)(AX*1), BX
	XORQ CX, CX

coordinate:
	VBROADCASTSS (DX)(CX*4), Y8
	EACH_SUM(SQUARE)
	ADDQ         $ROW_BYTES, BX
	INCQ         CX
	CMPQ         CX, R8
	JB           coordinate

	EACH_SUM(STORE)
	EACH_SUM(REPORT)
	ADDQ $8, R9
	ADDQ $256, AX
	CMPQ AX, $ROW_BYTES
	JB   lanes
	DONE

// With x = m·2^e and m in [√½, √2), ln x = e·ln 2 + 2·(s + s³/3 + s⁵/5 + s⁷/7), where s = (m − 1)/(m + 1).
TEXT ·logAVX2(SB), NOSPLIT, $0-20
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	VBROADCASTSS floor+16(FP), Y15
	BROADCAST($0x3f3504f3, X14, Y14)   // √½
	BROADCAST(ONE, X13, Y13)
	BROADCAST($0x3f317218, X12, Y12)   // ln 2
	BROADCAST($0x3e924925, X11, Y11)   // 2/7
	BROADCAST($0x3ecccccd, X10, Y10)   // 2/5
	BROADCAST($0x3f2aaaab, X9, Y9)     // 2/3
	VADDPS       Y13, Y13, Y8
	XORQ         AX, AX

loop:
	VMAXPS      (SI)(AX*1), Y15, Y0
	VPSUBD      Y14, Y0, Y1
	VPSRAD      $23, Y1, Y1         // e
	VPSLLD      $23, Y1, Y2
	VPSUBD      Y2, Y0, Y0          // m
	VCVTDQ2PS   Y1, Y1
	VADDPS      Y13, Y0, Y2
	VSUBPS      Y13, Y0, Y0
	VDIVPS      Y2, Y0, Y0          // s
	VMULPS      Y0, Y0, Y2
	VMOVAPS     Y11, Y3
	VFMADD213PS Y10, Y2, Y3
	VFMADD213PS Y9, Y2, Y3
	VFMADD213PS Y8, Y2, Y3
	VMULPS      Y0, Y3, Y3
	VFMADD231PS Y12, Y1, Y3
	VMOVUPS     Y3, (DI)(AX*1)
	NEXT_LANES(loop)
	DONE

// With x = e·ln 2 + r and e whole, exp x = 2^e·exp r, and exp r is its Taylor series to r⁶.
TEXT ·expAVX2(SB), NOSPLIT, $0-20
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	VBROADCASTSS limit+16(FP), Y15
	VXORPS       Y14, Y14, Y14
	VSUBPS       Y15, Y14, Y14
	BROADCAST($0x3fb8aa3b, X13, Y13)   // 1/ln 2
	BROADCAST($0x3f317218, X12, Y12)   // ln 2
	BROADCAST($0x3ab60b61, X11, Y11)   // 1/720
	BROADCAST($0x3c088889, X10, Y10)   // 1/120
	BROADCAST($0x3d2aaaab, X9, Y9)     // 1/24
	BROADCAST($0x3e2aaaab, X8, Y8)     // 1/6
	BROADCAST(HALF, X7, Y7)
	BROADCAST(ONE, X6, Y6)
	XORQ         AX, AX

loop:
	VMINPS       (SI)(AX*1), Y15, Y0
	VMAXPS       Y14, Y0, Y0
	VMULPS       Y13, Y0, Y1
	VCVTPS2DQ    Y1, Y1              // e
	VCVTDQ2PS    Y1, Y2
	VFNMADD231PS Y12, Y2, Y0         // r
	VMOVAPS      Y11, Y3
	VFMADD213PS  Y10, Y0, Y3
	VFMADD213PS  Y9, Y0, Y3
	VFMADD213PS  Y8, Y0, Y3
	VFMADD213PS  Y7, Y0, Y3
	VFMADD213PS  Y6, Y0, Y3
	VFMADD213PS  Y6, Y0, Y3
	VPSLLD       $23, Y1, Y1
	VPADDD       Y1, Y3, Y3
	VMOVUPS      Y3, (DI)(AX*1)
	NEXT_LANES(loop)
	DONE
