package kernel

// negligible is the size below which JacobiRotation takes an off-diagonal element for
// zero. Squaring smaller ones would lead to denormal numbers, which are slow.
const negligible = 1e-10

// JacobiRotation finds the Jacobi rotation of the symmetric matrix [pp pq; pq qq], whose
// elements are at most about 1, and applies it, which leaves pq zero.
// It returns the largest |sin|.
func JacobiRotation(cos, sin, pp, qq, pq *Row) float32 {
	if vector {
		return jacobiRotationAVX2(cos, sin, pp, qq, pq, negligible)
	}
	var largest float32
	for i := range pq {
		off := pq[i]
		cos[i], sin[i], pq[i] = 1, 0, 0
		if !(abs(off) > negligible) {
			continue
		}
		half := (qq[i] - pp[i]) / 2
		tan := off / (abs(half) + sqrt(half*half+off*off))
		if half < 0 {
			tan = -tan
		}
		cos[i] = 1 / sqrt(1+tan*tan)
		sin[i] = tan * cos[i]
		pp[i] -= tan * off
		qq[i] += tan * off
		if s := abs(sin[i]); s > largest {
			largest = s
		}
	}
	return largest
}

// Rotate replaces each pair (p, q) by (p·cos − q·sin, p·sin + q·cos). There must be a pair.
func Rotate(cos, sin *Row, pairs []Pair) {
	require(len(pairs) > 0)
	if vector {
		rotateAVX2(cos, sin, &pairs[0], len(pairs))
		return
	}
	for _, pair := range pairs {
		p, q := pair[0], pair[1]
		for i := range p {
			p[i], q[i] = p[i]*cos[i]-q[i]*sin[i], p[i]*sin[i]+q[i]*cos[i]
		}
	}
}

// Order swaps the rows of every pair in the lanes where the first pair ascends. There must be a pair.
func Order(pairs []Pair) {
	require(len(pairs) > 0)
	if vector {
		orderAVX2(&pairs[0], len(pairs))
		return
	}
	for i := range Lanes {
		if pairs[0][0][i] < pairs[0][1][i] {
			for _, pair := range pairs {
				pair[0][i], pair[1][i] = pair[1][i], pair[0][i]
			}
		}
	}
}
