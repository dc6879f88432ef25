// Package eigen diagonalises small symmetric matrices, one in each lane of a row, by cyclic Jacobi rotations.
//
// Rutishauser, "The Jacobi method for real symmetric matrices", Numer Math 9:1–10, 1966.
package eigen

import "github.com/cipd-project/cipd/analysis/internal/fit/kernel"

const (
	// settled is the largest sine in a last sweep. Convergence is quadratic, so about its square remains.
	settled = 1e-3
	// maxSweeps is never reached by finite matrices.
	maxSweeps = 20
)

var ones = kernel.Filled(1)

// Solver holds kernel.Lanes matrices of one size, and their decompositions.
type Solver struct {
	// Matrix holds the lower triangles, at Index. They should be scaled to about 1:
	// elements below 10⁻¹⁰ count as zero. Solve overwrites them.
	Matrix []kernel.Row

	size      int
	vectors   []kernel.Row
	cos, sin  *kernel.Row
	rotations []rotation
	// swaps is a sorting network. Each step holds two eigenvalues, then their vectors' components.
	swaps [][]kernel.Pair
}

// rotation annuls one off-diagonal element.
type rotation struct {
	pp, qq, pq *kernel.Row
	turned     []kernel.Pair
}

// Index returns where element (i, j) of a symmetric matrix lies in its packed lower triangle.
func Index(i, j int) int {
	i, j = max(i, j), min(i, j)
	return i*(i+1)/2 + j
}

// Elements returns the length of a packed triangle.
func Elements(size int) int { return size * (size + 1) / 2 }

// NewSolver returns a solver for matrices of size × size.
func NewSolver(size int) *Solver {
	s := &Solver{
		Matrix: make([]kernel.Row, Elements(size)), size: size,
		vectors: make([]kernel.Row, size*size), cos: new(kernel.Row), sin: new(kernel.Row),
	}
	at := func(i, j int) *kernel.Row { return &s.Matrix[Index(i, j)] }
	for p := range size {
		for q := p + 1; q < size; q++ {
			r := rotation{pp: at(p, p), qq: at(q, q), pq: at(p, q)}
			swap := []kernel.Pair{{r.pp, r.qq}}
			for i := range size {
				components := kernel.Pair{&s.Vector(p)[i], &s.Vector(q)[i]}
				swap, r.turned = append(swap, components), append(r.turned, components)
				if i != p && i != q {
					r.turned = append(r.turned, kernel.Pair{at(i, p), at(i, q)})
				}
			}
			s.rotations, s.swaps = append(s.rotations, r), append(s.swaps, swap)
		}
	}
	return s
}

// Solve finds the eigenvalues, in descending order, and the eigenvectors.
func (s *Solver) Solve() {
	clear(s.vectors)
	for n := range s.size {
		s.Vector(n)[n] = ones
	}
	for range maxSweeps {
		var largest float32
		for _, r := range s.rotations {
			if sin := kernel.JacobiRotation(s.cos, s.sin, r.pp, r.qq, r.pq); sin > 0 {
				kernel.Rotate(s.cos, s.sin, r.turned)
				largest = max(largest, sin)
			}
		}
		if largest < settled {
			break
		}
	}
	for _, swap := range s.swaps {
		kernel.Order(swap)
	}
}

// Value returns the nth largest eigenvalue, counting from 0.
func (s *Solver) Value(n int) *kernel.Row { return &s.Matrix[Index(n, n)] }

// Vector returns the components of the unit eigenvector of Value(n). Its sign is arbitrary.
func (s *Solver) Vector(n int) []kernel.Row { return s.vectors[n*s.size:][:s.size] }
