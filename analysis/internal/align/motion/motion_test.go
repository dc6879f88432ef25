package motion

import (
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/cipd-project/cipd/internal/phantom"
	"github.com/cipd-project/cipd/volume"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const spacing = 4

var (
	still    = sync.OnceValue(func() *volume.Diffusion { return phantom.Head(phantom.HeadOptions{Spacing: spacing}).Diffusion })
	restless = sync.OnceValue(func() *volume.Diffusion { return restlessHead(nil) })
)

func restlessHead(gradients []volume.Gradient) *volume.Diffusion {
	return phantom.Head(phantom.HeadOptions{Spacing: spacing, Gradients: gradients, Motion: phantom.Restless(gradients)}).Diffusion
}

func survey(t *testing.T, series *volume.Diffusion) *Survey {
	var shells []Shell
	for v, g := range series.Gradients {
		if v == 0 || g.B != series.Gradients[v-1].B {
			shells = append(shells, Shell{B: int(g.B)})
		}
		shells[len(shells)-1].Volumes = append(shells[len(shells)-1].Volumes, v)
	}
	return must(NewSurvey(t.Context(), series, shells))
}

func measure(t *testing.T, series *volume.Diffusion) *Moves {
	return must(survey(t, series).Measure(t.Context(), func(float64) {}))
}

// worstMiss returns the mean distance, in mm, between where the tissue is and where it was found, in the worst volume.
func worstMiss(moves *Moves, truth func(int) phantom.Motion) (worst float64) {
	toRAS := moves.grid.Affine.Mul(newLattice(moves.grid, [3]int{1, 1, 1}).toIndex)
	for v, move := range moves.Volumes {
		found, want, sum := toRAS.Mul(move.whole), truth(v).Affine().Mul(toRAS), 0.0
		for _, p := range moves.points {
			sum += found.Apply(p).Sub(want.Apply(p)).Norm()
		}
		worst = max(worst, sum/float64(len(moves.points)))
	}
	return worst
}

func TestEveryVolumeLandsOnTheFirstReference(t *testing.T) {
	usual := still().Gradients
	twoShells := slices.Concat(usual[:1], usual[2:10], usual[10:18])
	for v := 9; v < len(twoShells); v++ {
		twoShells[v].B = 2500
	}
	along := func(x, y, z float64) volume.Gradient {
		return volume.Gradient{B: 1000, Direction: volume.Vec3{x, y, z}}
	}
	for name, gradients := range map[string][]volume.Gradient{
		"one shell":        usual,
		"two shells":       twoShells,
		"three directions": {{}, along(1, 0, 0), along(0, 1, 0), along(0, 0, 1)},
		"traces":           {{}, {B: 500}, {B: 1000}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Uncorrected, the worst volume is off by more than a voxel.
			miss := worstMiss(measure(t, restlessHead(gradients)), phantom.Restless(gradients))
			if t.Logf("%.2f mm", miss); miss > spacing/4 {
				t.Errorf("a volume is found %.2f mm from its place", miss)
			}
		})
	}
}

func TestAStillHeadStaysStill(t *testing.T) {
	t.Parallel()
	miss := worstMiss(measure(t, still()), func(int) phantom.Motion { return phantom.Motion{} })
	if t.Logf("%.2f mm", miss); miss > 0.15*spacing {
		t.Errorf("a volume is moved by %.2f mm", miss)
	}
}

// transposed stores the same scan with its first two axes swapped, which also mirrors the grid.
func transposed(series *volume.Diffusion) *volume.Diffusion {
	g, swapped := series.Grid, *series
	swapped.Grid = volume.Grid{
		Size:   [3]int{g.Size[1], g.Size[0], g.Size[2]},
		Affine: volume.NewAffine(g.Affine.Column(1), g.Affine.Column(0), g.Affine.Column(2), g.Affine.Column(3)),
	}
	swapped.Read = func(v, offset int, dst []float32) error {
		for n := range dst {
			j, i, k := swapped.Grid.Coords(offset + n)
			_ = series.Read(v, g.Index(i, j, k), dst[n:n+1])
		}
		return nil
	}
	return &swapped
}

func TestThePhaseAxisIsFoundAndGradientsTurnWithTheHead(t *testing.T) {
	t.Parallel()
	for phase, series := range []*volume.Diffusion{transposed(restless()), restless()} {
		moves := measure(t, series)
		if moves.Phase != phase {
			t.Errorf("the phase axis is %d and was found to be %d", phase, moves.Phase)
		}
		var before, after float64
		for v, g := range moves.Turn(series.Gradients) {
			back, acquired := phantom.Restless(nil)(v).Rigid().Inverse(), series.Gradients[v].Direction
			felt := back.Apply(acquired).Sub(back.Column(3))
			before, after = max(before, acquired.Sub(felt).Norm()), max(after, g.Direction.Sub(felt).Norm())
		}
		if after > before/5 {
			t.Errorf("a gradient was %.3f radians off, and is %.3f", before, after)
		}
	}
}

func readAll(series *volume.Diffusion) (volumes [][]float32) {
	volumes = newRows[float32](len(series.Gradients), series.Grid.Len())
	for offset := 0; offset < series.Grid.Len(); offset += 1000 {
		for v, data := range volumes {
			_ = series.Read(v, offset, data[offset:min(offset+1000, len(data))])
		}
	}
	return volumes
}

func TestUndoingGivesTheStillHeadInSlabsOfAnySize(t *testing.T) {
	moves, want := measure(t, restless()), readAll(still())
	whole, moved := readAll(moves.Undo(t.Context(), restless())), readAll(restless())
	distance := func(a, b []float32) (sum float64) {
		for n := range a {
			sum += math.Pow(float64(a[n]-b[n]), 2)
		}
		return math.Sqrt(sum)
	}
	if !slices.Equal(whole[0], moved[0]) {
		t.Error("the first reference has changed")
	}
	for v := 2; v < len(want); v++ {
		if share := distance(whole[v], want[v]) / distance(moved[v], want[v]); share > 0.6 {
			t.Errorf("volume %d keeps %.2f of its difference from the still head", v, share)
		}
	}
	defer func(voxels int) { slabVoxels = voxels }(slabVoxels)
	slabVoxels = 1
	if !reflect.DeepEqual(readAll(moves.Undo(t.Context(), restless())), whole) {
		t.Error("slabs of one slice give other values")
	}
}

func TestMissingValuesDoNotSpread(t *testing.T) {
	t.Parallel()
	series, hole := *restless(), restless().Grid.Index(20, 30, 22)
	series.Read = func(v, offset int, dst []float32) error {
		err := restless().Read(v, offset, dst)
		if hole >= offset && hole < offset+len(dst) {
			dst[hole-offset] = float32(math.NaN())
		}
		return err
	}
	for v, data := range readAll(measure(t, &series).Undo(t.Context(), &series)) {
		for n, value := range data {
			if isFinite(value) == (n == hole) {
				t.Fatalf("voxel %d of volume %d is %g", n, v, value)
			}
		}
	}
}

func TestASurveyFindsLostSlicesAndTheNoise(t *testing.T) {
	t.Parallel()
	series, want := *restless(), make([][]int, len(restless().Gradients))
	want[4], want[9] = []int{25}, []int{18, 20, 22, 24}
	for v, lost := range want {
		for _, k := range lost {
			phantom.Darken(&series, v, k, 0.6)
		}
	}
	if got := survey(t, &series).LostSlices; !reflect.DeepEqual(got, want) {
		t.Errorf("the lost slices are %v", got)
	}
	// The phantom's noise is 14, and its brain has 700 to 1,000 in a reference.
	if ratio := survey(t, still()).SignalToNoise[0]; ratio < 700.0/14 || ratio > 1000.0/14 {
		t.Errorf("the signal is %.1f times the noise", ratio)
	}
}
