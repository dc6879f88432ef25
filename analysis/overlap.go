package analysis

import (
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/cipd-project/cipd/volume"
)

const (
	// littleTissue is the share of the tissue below which a field's coverage earns a warning.
	littleTissue = 0.8
	// littleAgreement is the share of the smaller of two bodies that must lie within the other.
	littleAgreement = 0.7
	// tissueFloor is the share of a field's bright values at which tissue surely begins.
	tissueFloor = 0.1
	// overlapSamples is how many voxels are looked at to compare two bodies.
	overlapSamples = 20000
)

// noteOverlap warns of each field, from first on, that has little in common with the one that gave the grid.
func (r *Result) noteOverlap(first int, inputs []volume.Field) {
	if len(inputs) == 0 {
		return
	}
	reference := r.firstField(first)
	bodies := sampleBodies(append([]volume.Field{reference}, r.Fields[first:]...))
	body := bodies[0]
	for n, field := range r.Fields[first:] {
		resampled := !inputs[n].Grid.Same(r.Grid)
		if !resampled && seriesOf(field) == seriesOf(reference) {
			continue
		}
		var inReference, inField, inBoth, covered float64
		for sample, inside := range bodies[1+n] {
			if inside {
				inField++
			}
			if !body[sample] {
				continue
			}
			if inReference++; inside {
				inBoth++
			}
			if finite(field.Data[sampledVoxel(sample, len(field.Data))]) {
				covered++
			}
		}
		if share := covered / inReference; resampled && share < littleTissue {
			r.warn("%q covers %.0f%% of the tissue in %q; while it is an axis, the rest is left out. "+
				"That may be only the face and neck, so check in the slices that it is aligned and reaches what you need",
				field.Name, 100*share, reference.Name)
		} else if share := inBoth / min(inReference, inField); share < littleAgreement {
			r.warn("%q and %q overlap in only %.0f%% of their tissue; check that they are of one patient and examination, and that they are aligned",
				field.Name, reference.Name, 100*share)
		}
	}
}

// firstField returns the field that best shows the tissue of the series that gave the grid.
func (r *Result) firstField(derived int) volume.Field {
	for _, name := range []string{"B0", "MD"} {
		if n := r.fieldIndex(name); n >= 0 && n < derived {
			return r.Fields[n]
		}
	}
	return r.Fields[0]
}

// volumeNumber ends the names of the volumes of one series.
var volumeNumber = regexp.MustCompile(`_\d{1,3}$`)

func seriesOf(field volume.Field) string { return volumeNumber.ReplaceAllString(field.Name, "") }

// sampledVoxel scatters samples over the grid by the golden ratio, which falls in step with no row or slice.
func sampledVoxel(sample, voxels int) int {
	if voxels <= overlapSamples {
		return sample
	}
	_, fraction := math.Modf(float64(sample) * math.Phi)
	return int(fraction * float64(voxels))
}

// sampleBodies is sampleBody for several fields at once. Most samples miss the caches, or are the first to touch their page.
func sampleBodies(fields []volume.Field) [][]bool {
	bodies := make([][]bool, len(fields))
	var all sync.WaitGroup
	for n, field := range fields {
		all.Go(func() { bodies[n] = sampleBody(field) })
	}
	all.Wait()
	return bodies
}

// sampleBody says of each sampled voxel whether it is well away from zero.
func sampleBody(field volume.Field) []bool {
	data := field.Data
	sizes, sorted := make([]float64, min(len(data), overlapSamples)), []float64{0}
	for sample := range sizes {
		if value := data[sampledVoxel(sample, len(data))]; finite(value) && value != 0 {
			sizes[sample] = math.Abs(float64(value))
			sorted = append(sorted, sizes[sample])
		}
	}
	slices.Sort(sorted)
	floor, body := tissueFloor*sorted[len(sorted)*98/100], make([]bool, len(sizes))
	// A computed map may be brightest in air.
	if !isSignal(field) {
		floor = 0
	}
	for sample, size := range sizes {
		body[sample] = size > floor
	}
	return body
}
