#include "go_asm.h"
#include "textflag.h"
#include "avx2.h"

// These loops count elements in AX, up to CX.
#define NEXT_FOUR(label) ADDQ $4, AX; CMPQ AX, CX; JB label

#define QUANTIZE(at) \
	VCVTPS2PD (SI)(at*4), Y0; \
	VSUBPD    Y15, Y0, Y0; \
	VMULPD    Y14, Y0, Y0; \
	VMAXPD    Y12, Y0, Y0; \
	VMINPD    Y13, Y0, Y0; \
	VROUNDPD  $8, Y0, Y0; \
	VMOVUPD   Y0, (DI)(at*8)

TEXT ·quantizeAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         q+24(FP), BX
	VBROADCASTSD Quantizer_Low(BX), Y15
	VBROADCASTSD Quantizer_Scale(BX), Y14
	VBROADCASTSD Quantizer_Top(BX), Y13
	VXORPD       Y12, Y12, Y12
	SUBQ         $4, CX
	XORQ         AX, AX

loop:
	QUANTIZE(AX)
	NEXT_FOUR(loop)

	// The last four may overlap those before them.
	QUANTIZE(CX)
	DONE

TEXT ·slideProductsAVX2(SB), NOSPLIT, $0-48
	MOVQ sum+0(FP), DI
	MOVQ a+8(FP), R8
	MOVQ b+16(FP), R9
	MOVQ c+24(FP), R10
	MOVQ d+32(FP), R11
	MOVQ n+40(FP), CX
	XORQ AX, AX

loop:
	VMOVUPD      (DI)(AX*8), Y0
	VMOVUPD      (R8)(AX*8), Y1
	VMOVUPD      (R10)(AX*8), Y2
	VFNMADD231PD (R11)(AX*8), Y2, Y0
	VFMADD231PD  (R9)(AX*8), Y1, Y0
	VMOVUPD      Y0, (DI)(AX*8)
	NEXT_FOUR(loop)
	DONE

TEXT ·slideAVX2(SB), NOSPLIT, $0-32
	MOVQ sum+0(FP), DI
	MOVQ entering+8(FP), R8
	MOVQ leaving+16(FP), R9
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVUPD (R8)(AX*8), Y0
	VSUBPD  (R9)(AX*8), Y0, Y0
	VADDPD  (DI)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	NEXT_FOUR(loop)
	DONE

TEXT ·boxSumAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ width+24(FP), R8

sixteen:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	XORQ   AX, AX

shift:
	VADDPD (SI)(AX*8), Y0, Y0
	VADDPD 32(SI)(AX*8), Y1, Y1
	VADDPD 64(SI)(AX*8), Y2, Y2
	VADDPD 96(SI)(AX*8), Y3, Y3
	INCQ   AX
	CMPQ   AX, R8
	JB     shift

	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	ADDQ    $128, DI
	ADDQ    $128, SI
	SUBQ    $16, CX
	JG      sixteen
	DONE

TEXT ·toFloat32AVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ AX, AX

loop:
	VCVTPD2PSY (SI)(AX*8), X0
	VMOVUPS    X0, (DI)(AX*4)
	NEXT_FOUR(loop)
	DONE

TEXT ·scatterAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ count+8(FP), R8
	MOVQ xy+16(FP), R9
	MOVQ x+24(FP), R10
	MOVQ y+32(FP), R11
	MOVQ n+40(FP), CX
	XORQ AX, AX

loop:
	VMOVUPD    (R8)(AX*8), Y0
	VMULPD     (R9)(AX*8), Y0, Y0
	VMOVUPD    (R10)(AX*8), Y1
	VMULPD     (R11)(AX*8), Y1, Y1
	VSUBPD     Y1, Y0, Y0
	VCVTPD2PSY Y0, X0
	VMOVUPS    X0, (DI)(AX*4)
	NEXT_FOUR(loop)
	DONE
