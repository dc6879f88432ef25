package analysis

import (
	"math"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/fieldname"
	"github.com/cipd-project/cipd/volume"
)

// Anatomy is the anatomical signal over the box of the foreground.
type Anatomy struct {
	Box
	// Level is the signal, from 0 to 1, at which tissue begins.
	Level float64 `json:"level"`
	// Sphere is the RAS centre and the radius that a picture should show.
	Sphere [4]float64 `json:"sphere"`
	// Signal is 0 in the background and 255 at the bright end of the window.
	Signal []uint8 `json:"-"`
}

const (
	// brightQuantile ends the window below vessels, fat and other small bright things.
	brightQuantile = 0.995
	// tissueShare of the typical signal is where tissue begins.
	tissueShare = 0.6
	// windowSamples is how many voxels are looked at to find the window.
	windowSamples = 20000
)

// AnatomyField returns the position in Fields of the one that shows anatomy best.
func (r *Result) AnatomyField() int {
	var whole, own []string
	for _, field := range r.Fields {
		whole = append(whole, strings.ToLower(field.Name))
	}
	// A subject's name may hold a contrast's by chance, as sub01 holds b0 and patient1 holds t1.
	for _, name := range whole {
		own = append(own, fieldname.WithoutSubject(name, whole))
	}
	if best := bestAnatomy(own); best >= 0 {
		return best
	}
	return max(0, bestAnatomy(whole))
}

// bestAnatomy returns the position of the name that promises most anatomy, or -1.
func bestAnatomy(names []string) int {
	for _, wanted := range []string{"b0", "t1", "mprage", "flair", "t2"} {
		best := -1
		for n, name := range names {
			// The shortest name wins, so that T1 comes before T1ce.
			if strings.Contains(name, wanted) && (best < 0 || len(name) < len(names[best])) {
				best = n
			}
		}
		if best >= 0 {
			return best
		}
	}
	return -1
}

// Anatomy reduces the field that shows anatomy best to what a volume picture needs for context.
func (r *Result) Anatomy() *Anatomy {
	best := r.Fields[r.AnatomyField()]
	a := anatomyIn(best, r.Foreground(), r.Box())
	weighted := slices.IndexFunc(r.Fields, func(f volume.Field) bool { return f.Name == "DWI" })
	if best.Name == "B0" && weighted >= 0 {
		reference := a
		a = anatomyIn(r.Fields[weighted], r.Foreground(), r.Box())
		a.addEyes(reference, r.Grid)
		a.Sphere = reference.Sphere
	}
	return a
}

// anatomyIn returns the anatomy in the given voxels of a field, which box holds.
func anatomyIn(field volume.Field, foreground []int32, box Box) *Anatomy {
	a := &Anatomy{Box: box, Signal: make([]uint8, box.Size[0]*box.Size[1]*box.Size[2])}
	low, high := anatomyWindow(field.Data, foreground)
	var histogram [256]float64
	for _, index := range foreground {
		at, _ := box.Index(field.Grid.Coords(int(index)))
		signal := uint8(0)
		if share := (field.Data[index] - low) / (high - low); share > 0 {
			signal = uint8(255*min(share, 1) + 0.5)
		}
		a.Signal[at] = signal
		histogram[signal]++
	}
	a.Level = tissueLevel(histogram)
	a.Sphere = a.boundingSphere(field.Grid)
	return a
}

// anatomyWindow returns the values for black and white. Black is zero signal, unless the field has negative values.
func anatomyWindow(data []float32, foreground []int32) (low, high float32) {
	values := []float32{0}
	for n := 0; n < len(foreground); n += len(foreground)/windowSamples + 1 {
		if value := data[foreground[n]]; value-value == 0 {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	last := float64(len(values) - 1)
	low, high = min(values[int(last*(1-brightQuantile))], 0), values[int(math.Ceil(last*brightQuantile))]
	if high <= low {
		high = low + 1
	}
	return low, high
}

// tissueLevel returns a signal between that of the typical tissue and that of
// fluid, bone or noise. The typical tissue is the median weighted by signal,
// which stays put however much dark background is left in.
func tissueLevel(histogram [256]float64) float64 {
	total := 0.0
	for signal, count := range histogram {
		total += float64(signal) * count
	}
	typical, below := 0, 0.0
	for typical < 255 && below < total/2 {
		typical++
		below += float64(typical) * histogram[typical]
	}
	return tissueShare * float64(max(typical, 4)) / 255
}

// boundingSphere returns the sphere about the middle of the box that holds all but a few stray voxels of tissue.
func (a *Anatomy) boundingSphere(grid volume.Grid) [4]float64 {
	var middle, half volume.Vec3
	for axis := range middle {
		half[axis] = float64(a.Size[axis]) / 2
		middle[axis] = float64(a.Origin[axis]) + half[axis] - 0.5
	}
	centre, box := grid.Affine.Apply(middle), volume.Grid{Size: a.Size}
	distances := []float64{0}
	for n := 0; n < len(a.Signal); n += len(a.Signal)/windowSamples + 1 {
		if float64(a.Signal[n]) >= 255*a.Level {
			i, j, k := box.Coords(n)
			distances = append(distances, grid.Position(a.Origin[0]+i, a.Origin[1]+j, a.Origin[2]+k).Sub(centre).Norm())
		}
	}
	slices.Sort(distances)
	// Features may lie in dark tissue, so the picture never shows much less than the box.
	spacing := grid.Spacing()
	radius := max(1.08*distances[len(distances)*999/1000], half[0]*spacing[0], half[1]*spacing[1], half[2]*spacing[2])
	return [4]float64{centre[0], centre[1], centre[2], radius}
}
