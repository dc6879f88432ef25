// Macros shared by the assembly files. Go writes operands in the reverse of
// Intel's order: VSUBPS b, a, dst is dst = a − b, and VFMADD231PS b, a, dst is dst += a·b.

#define ROW_BYTES (4*const_Lanes)

// BROADCAST fills a vector with 32 bits, through R13.
#define BROADCAST(bits, X, Y) MOVL bits, R13; VMOVD R13, X; VPBROADCASTD X, Y

// A loop over a row keeps its byte offset in AX.
#define NEXT_LANES(label) ADDQ $32, AX; CMPQ AX, $ROW_BYTES; JB label

#define DONE VZEROUPPER; RET

#define SIGN_BIT $0x80000000
#define ONE $0x3f800000
#define HALF $0x3f000000
