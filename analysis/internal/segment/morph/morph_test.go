package morph

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func each(size [3]int, visit func(x, y, z int)) {
	for i := range size[0] * size[1] * size[2] {
		visit(i%size[0], i/size[0]%size[1], i/size[0]/size[1])
	}
}

func setOf(size [3]int, member func(x, y, z int) bool) *Set {
	s := New(size)
	each(size, func(x, y, z int) { s.Put(x, y, z, member(x, y, z)) })
	return s
}

// randomSets have rows that end before, at and after the end of a word.
func randomSets(visit func(s *Set, random *rand.Rand)) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, width := range []int{1, 7, 63, 64, 65, 128, 131} {
		for _, share := range []float64{0, 0.02, 0.45, 0.97, 1} {
			size := [3]int{width, 1 + random.IntN(8), 1 + random.IntN(7)}
			visit(setOf(size, func(_, _, _ int) bool { return random.Float64() < share }), random)
		}
	}
}

func TestDilateAndErodeFollowTheirDefinitions(t *testing.T) {
	randomSets(func(s *Set, random *rand.Rand) {
		ball := Ball{0.1 + 3*random.Float64(), 0.1 + 2*random.Float64(), 0.1 + 2*random.Float64()}
		finds := func(x, y, z int, member bool) (found bool) {
			each([3]int{7, 5, 5}, func(i, j, k int) {
				a, b, c := float64(i-3)/ball[0], float64(j-2)/ball[1], float64(k-2)/ball[2]
				found = found || a*a+b*b+c*c <= 1 && s.Has(x+i-3, y+j-2, z+k-2) == member
			})
			return found
		}
		if want := setOf(s.Size, func(x, y, z int) bool { return finds(x, y, z, true) }); !slices.Equal(s.Dilate(t.Context(), ball).Words, want.Words) {
			t.Errorf("dilating %v by %v", s.Size, ball)
		}
		if want := setOf(s.Size, func(x, y, z int) bool { return !finds(x, y, z, false) }); !slices.Equal(s.Erode(t.Context(), ball).Words, want.Words) {
			t.Errorf("eroding %v by %v", s.Size, ball)
		}
	})
}

func TestIslandsAreWhatAFloodReaches(t *testing.T) {
	randomSets(func(s *Set, _ *rand.Rand) {
		islands, seen, count := s.Islands(), New(s.Size), 0
		var flood func(x, y, z int) int
		flood = func(x, y, z int) int {
			if !s.Has(x, y, z) || seen.Has(x, y, z) {
				return 0
			}
			if seen.Put(x, y, z, true); islands.At(x, y, z) != count {
				t.Fatalf("voxel %d, %d, %d of %v is in island %d, want %d", x, y, z, s.Size, islands.At(x, y, z), count)
			}
			return 1 + flood(x-1, y, z) + flood(x+1, y, z) + flood(x, y-1, z) + flood(x, y+1, z) + flood(x, y, z-1) + flood(x, y, z+1)
		}
		var sizes []int
		each(s.Size, func(x, y, z int) {
			if n := flood(x, y, z); n > 0 {
				sizes, count = append(sizes, n), count+1
			}
		})
		if !slices.Equal(sizes, islands.Voxels) || !slices.Equal(islands.Keep(func(int) bool { return true }).Words, s.Words) {
			t.Errorf("islands of %v have %v voxels, want %v", s.Size, islands.Voxels, sizes)
		}
	})
}

func TestBlurIsTheMeanOfABoxWithFractionalEnds(t *testing.T) {
	randomSets(func(s *Set, random *rand.Rand) {
		half := [3]float64{3 * random.Float64(), 2 * random.Float64(), float64(random.IntN(3))}
		b := Around(s, s.Size)
		b.Fill(s, 1)
		b.Blur(half)
		each(b.Size, func(x, y, z int) {
			weight := func(d, axis int) float64 {
				return min(max(half[axis]+1-math.Abs(float64(d)), 0), 1) / (2*half[axis] + 1)
			}
			want := 0.0
			each([3]int{7, 5, 5}, func(i, j, k int) {
				if s.Has(x+i-3, y+j-2, z+k-2) {
					want += weight(i-3, 0) * weight(j-2, 1) * weight(k-2, 2)
				}
			})
			if got := b.Values[b.Index(x, y, z)]; math.Abs(float64(got)-want) > 1e-5 {
				t.Fatalf("%v blurred by %v is %g at %d, %d, %d, want %g", s.Size, half, got, x, y, z, want)
			}
		})
	})
}

func TestMajorityCountsOnlyTheDomain(t *testing.T) {
	randomSets(func(domain *Set, random *rand.Rand) {
		s := setOf(domain.Size, func(x, _, _ int) bool { return x > 3 && x < 70 && random.IntN(3) > 0 }).And(domain)
		want := setOf(s.Size, func(x, y, z int) bool {
			votes := 0
			each([3]int{5, 3, 3}, func(i, j, k int) {
				if s.Has(x+i-2, y+j-1, z+k-1) {
					votes++
				} else if domain.Has(x+i-2, y+j-1, z+k-1) {
					votes--
				}
			})
			return votes > 0 && domain.Has(x, y, z)
		})
		if !slices.Equal(s.Majority(domain, [3]float64{2, 1, 1}).Words, want.Words) {
			t.Errorf("majority of %v", s.Size)
		}
	})
}

func TestFillHolesOfOneSlice(t *testing.T) {
	square := func(hole bool) *Set {
		return setOf([3]int{5, 5, 1}, func(x, y, _ int) bool { return x%4 > 0 && y%4 > 0 && (!hole || x != 2 || y != 2) })
	}
	if !slices.Equal(square(true).FillHoles().Words, square(false).Words) {
		t.Error("the ring is not filled")
	}
}

func TestSnapFindsAnEdgeAndStaysWhereThereIsNone(t *testing.T) {
	size := [3]int{40, 40, 40}
	ball := func(centre, radius float64) *Set {
		return setOf(size, func(x, y, z int) bool {
			return math.Hypot(float64(x)-centre, math.Hypot(float64(y)-20, float64(z)-20)) < radius
		})
	}
	dice := func(a, b *Set) float64 { return 2 * float64(a.Overlap(b)) / float64(a.Count()+b.Count()) }
	truth, rough, everywhere := ball(20, 12), ball(22, 11), New(size).Complement()
	for _, c := range []struct {
		contrast float32
		want     *Set
	}{{4, truth}, {0, rough}} {
		random := rand.New(rand.NewPCG(1, 2))
		got := rough.Snap(t.Context(), everywhere, Ball{4, 4, 4}, Image{2, func(x, y, z int, values []float32) {
			values[0], values[1] = float32(random.NormFloat64()), float32(random.NormFloat64())
			if truth.Has(x, y, z) {
				values[1] -= c.contrast
			}
		}})
		if score := dice(got, c.want); score < 0.96 {
			t.Errorf("with contrast %g Dice is %.3f; the start has %.3f with the truth", c.contrast, score, dice(rough, truth))
		}
	}
}
