// Package kernel holds the inner loops of the analysis. Each is plain Go, which
// is its definition, and hands over to AVX2 assembly where the processor has it.
// GODEBUG=cpu.avx2=off turns the assembly off.
//
// Most kernels work on rows: one quantity for many voxels side by side, so that
// a small problem is solved for all of them at once. A destination may be one of
// the sources unless a kernel says otherwise.
//
// The assembly checks nothing and runs every loop at least once. So a kernel that
// takes slices panics, on both paths and before it writes, if their lengths are not
// those that it states. Spare capacity does not count: it is someone else's memory.
package kernel

// Lanes is the number of voxels in a row. The rows of a 4×4 eigenproblem fit the first-level cache.
const Lanes = 128

// The assembly takes up to 64 lanes at a time, so this does not compile unless Lanes is a multiple.
const _ uint = -(Lanes % 64)

// errLength is what a kernel panics with.
const errLength = "kernel: a slice does not have the length that the kernel needs"

// require panics unless the lengths are right. It is small enough to be inlined.
func require(lengths bool) {
	if !lengths {
		panic(errLength)
	}
}

// isMultiple reports whether n is a positive multiple of stride.
func isMultiple(n, stride int) bool { return n > 0 && n%stride == 0 }

// Row is one quantity for each of Lanes voxels.
type Row [Lanes]float32

// Pair is two rows that change together.
type Pair [2]*Row

var vector = hasVector

// Portable runs do without the assembly, so that tests can compare the two paths.
// No other goroutine may be using the package.
func Portable(do func()) {
	vector = false
	defer func() { vector = hasVector }()
	do()
}

// Filled returns a row with the same value in every lane.
func Filled(value float32) (row Row) {
	for i := range row {
		row[i] = value
	}
	return row
}
