#include "go_asm.h"
#include "textflag.h"
#include "avx2.h"

// FLAGS leaves the flags of eight values in Y. The bits of |v| order as integers do.
#define FLAGS(offset, Y) \
	VPANDN    offset(SI)(AX*4), Y15, Y5; \
	VPSIGND   Y5, Y12, Y; \
	VPCMPGTD  Y14, Y5, Y5; \
	VBLENDVPS Y5, Y13, Y, Y

TEXT ·flagAVX2(SB), NOSPLIT, $0-28
	MOVQ      flags+0(FP), DI
	MOVQ      values+8(FP), SI
	MOVQ      n+16(FP), CX
	MOVL      wanted+24(FP), BX
	VMOVD     BX, X10
	VPBROADCASTB X10, Y10
	BROADCAST(SIGN_BIT, X15, Y15)
	BROADCAST($0x7f7fffff, X14, Y14)    // the largest finite number
	BROADCAST($const_NotFinite, X13, Y13)
	BROADCAST($const_NonZero, X12, Y12)
	MOVQ      $0x0703060205010400, BX // undoes the interleaving that packing causes
	VMOVQ     BX, X9
	VPMOVZXBD X9, Y9
	XORQ      AX, AX

loop:
	FLAGS(0, Y0)
	FLAGS(32, Y1)
	FLAGS(64, Y2)
	FLAGS(96, Y3)
	VPACKUSDW Y1, Y0, Y0
	VPACKUSDW Y3, Y2, Y2
	VPACKUSWB Y2, Y0, Y0
	VPERMD    Y0, Y9, Y0
	VPAND     Y10, Y0, Y0
	VPOR      (DI)(AX*1), Y0, Y0
	VMOVDQU   Y0, (DI)(AX*1)
	ADDQ      $32, AX
	CMPQ      AX, CX
	JB        loop
	DONE

TEXT ·splatAVX2(SB), NOSPLIT, $0-44
	MOVQ         image+0(FP), DI
	MOVQ         stride+8(FP), R8
	MOVQ         footprint+16(FP), SI
	MOVQ         width+24(FP), R9
	MOVQ         rows+32(FP), CX
	VBROADCASTSS weight+40(FP), Y1

row:
	XORQ AX, AX

eight:
	VMOVUPS     (DI)(AX*4), Y0
	VFMADD231PS (SI)(AX*4), Y1, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, R9
	JB          eight

	LEAQ (DI)(R8*4), DI
	LEAQ (SI)(R9*4), SI
	DECQ CX
	JNZ  row
	DONE
