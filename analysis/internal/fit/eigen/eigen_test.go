package eigen

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cipd-project/cipd/analysis/internal/fit/kernel"
)

// tolerance is for matrices of norm about 1, in float32.
const tolerance = 5e-6

// testMatrix is zero, diagonal, of rank 1 or full of equal elements in the first lanes, and then random.
func testMatrix(random *rand.Rand, size, lane int) *mat.SymDense {
	m := mat.NewSymDense(size, nil)
	for i := range size {
		for j := range i + 1 {
			v := random.NormFloat64()
			switch {
			case lane == 0, lane == 1 && i != j:
				v = 0
			case lane == 2:
				v = float64((i+1)*(j+1)) / float64(size*size)
			case lane == 3:
				v = 1
			}
			m.SetSym(i, j, float64(float32(v/float64(size))))
		}
	}
	return m
}

func TestSolveAgreesWithGonum(t *testing.T) {
	check := func() {
		random := rand.New(rand.NewPCG(1, 2))
		for size := 2; size <= 8; size++ {
			s, matrices := NewSolver(size), make([]*mat.SymDense, kernel.Lanes)
			for lane := range matrices {
				matrices[lane] = testMatrix(random, size, lane)
				for n := range size * size {
					s.Matrix[Index(n/size, n%size)][lane] = float32(matrices[lane].At(n/size, n%size))
				}
			}
			s.Solve()
			for lane, m := range matrices {
				checkLane(t, s, lane, m)
			}
		}
	}
	check()
	kernel.Portable(check)
}

func checkLane(t *testing.T, s *Solver, lane int, m *mat.SymDense) {
	t.Helper()
	var reference mat.EigenSym
	if !reference.Factorize(m, false) {
		t.Fatal("gonum failed")
	}
	size := m.SymmetricDim()
	vectors := make([]*mat.VecDense, size)
	for n := range size {
		want := reference.Values(nil)[size-1-n]
		vectors[n] = mat.NewVecDense(size, nil)
		for i := range size {
			vectors[n].SetVec(i, float64(s.Vector(n)[i][lane]))
		}
		var residual mat.VecDense
		residual.MulVec(m, vectors[n])
		residual.AddScaledVec(&residual, -want, vectors[n])
		off := max(math.Abs(float64(s.Value(n)[lane])-want), residual.Norm(2), math.Abs(vectors[n].Norm(2)-1))
		for _, earlier := range vectors[:n] {
			off = max(off, math.Abs(mat.Dot(earlier, vectors[n])))
		}
		if !(off < tolerance) {
			t.Fatalf("size %d, lane %d: eigenpair %d is off by %g", size, lane, n, off)
		}
	}
}
