package pipeline

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/testutil/dicomtest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

var (
	rigid   = analysis.Options{Align: analysis.AlignRigid}
	unmoved = turned(0, volume.Vec3{})
	// t2Move takes the positions of the routine study's later T2 to those of its other series.
	t2Move   = turned(5, volume.Vec3{6, -4, 3.5})
	mirrored = volume.Affine{{-1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}
)

func turned(degrees float64, shift volume.Vec3) volume.Affine {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	return volume.NewAffine(volume.Vec3{cos, sin, 0}, volume.Vec3{-sin, cos, 0}, volume.Vec3{0, 0, 1}, shift)
}

// apart is the greatest distance between two moves, 60 mm from the middle of the head.
func apart(a, b volume.Affine) (most float64) {
	for _, p := range []volume.Vec3{{60, 0, 0}, {-60, 0, 0}, {0, 60, 0}, {0, -60, 0}, {0, 0, 60}, {0, 0, -60}} {
		most = max(most, a.Apply(p).Sub(b.Apply(p)).Norm())
	}
	return most
}

// movedStudy has a T1 with contrast, a DWI, and a moved T2 in a frame of reference of its own.
func movedStudy(t *testing.T) string {
	t.Helper()
	folder, study := t.TempDir(), dicomtest.RoutineStudy(t, 3)
	setFrame(study[dicomtest.RoutineT2], t2Frame)
	for _, number := range []int{dicomtest.RoutineT1ce, dicomtest.RoutineT2, dicomtest.RoutineDWI} {
		dicomtest.Write(t, folder, study[number])
	}
	return folder
}

func fieldsIn(t *testing.T, path string, series ...string) []volume.Field {
	t.Helper()
	catalog := must(ingest.Scan(t.Context(), path))
	defer catalog.Close()
	dataset := must(catalog.Load(t.Context(), ingest.Selection{Series: series}))
	defer dataset.Close()
	return dataset.Fields
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func as(name string, field volume.Field, move volume.Affine) volume.Field {
	field.Name, field.Grid.Affine = name, move.Mul(field.Grid.Affine)
	return field
}

func slab(field volume.Field, first, count int) volume.Field {
	field.Data = field.Data[field.Grid.Index(0, 0, first):field.Grid.Index(0, 0, first+count)]
	field.Grid.Size[2], field.Grid.Affine = count, field.Grid.Affine.Mul(turned(0, volume.Vec3{0, 0, float64(first)}))
	return field
}

func aligned(t *testing.T, fields ...volume.Field) *analysis.Result {
	t.Helper()
	return must(analysis.Run(t.Context(), analysis.Input{Fields: fields}, rigid, nil))
}

func TestAlignment(t *testing.T) {
	folder := movedStudy(t)
	fields := fieldsIn(t, folder, "13", "7")
	t1, t2 := as("T1", fields[0], unmoved), as("T2", fields[1], unmoved)
	noise, random := as("noise", t2, unmoved), rand.New(rand.NewPCG(1, 2))
	noise.Data = make([]float32, len(t2.Data))
	for n := range noise.Data {
		noise.Data[n] = random.Float32()
	}

	t.Run("finds a known move", func(t *testing.T) {
		for name, header := range map[string]volume.Affine{"near": unmoved, "without overlap": turned(-20, volume.Vec3{300, 0, 40})} {
			for _, field := range []volume.Field{t2, slab(t2, 12, 10)} {
				got := aligned(t, t1, as("T2", field, header)).Quality.Fields[1]
				if miss := apart(got.Move.Mul(header), t2Move); got.Status != analysis.PlacedAligned || miss > 1 {
					t.Errorf("%s, %d slices: %s, %.2f mm off", name, field.Grid.Size[2], got.Status, miss)
				}
			}
		}
	})
	t.Run("leaves registered images their values", func(t *testing.T) {
		// The tissue lies further along each row by a part of a voxel, and the header stays.
		shifted := func(voxels float32) volume.Field {
			field := as("T2", t1, unmoved)
			field.Data = make([]float32, len(t1.Data))
			for n := 1; n < len(field.Data); n++ {
				field.Data[n] = (1-voxels)*t1.Data[n] + voxels*t1.Data[n-1]
			}
			return field
		}
		near := shifted(float32(0.15 / t1.Grid.Spacing()[0]))
		for _, field := range []volume.Field{near, slab(near, 4, t1.Grid.Size[2]-8)} {
			if got := aligned(t, t1, field).Quality.Fields[1]; got.Status != analysis.PlacedAligned || got.Move != unmoved {
				t.Errorf("got %+v", got)
			}
		}
		for _, field := range []volume.Field{shifted(float32(0.5 / t1.Grid.Spacing()[0])), as("T2", t1, turned(0, volume.Vec3{0.3, 0, 0}))} {
			if got := aligned(t, t1, field).Quality.Fields[1]; got.Moved == 0 {
				t.Errorf("got %+v", got)
			}
		}
	})
	t.Run("to a diffusion series", func(t *testing.T) {
		got := mustRun(t, Request{Paths: []string{folder}, Selection: ingest.Selection{Series: []string{"9", "7"}}, Options: rigid})
		if miss := apart(got.Result.Quality.Fields[0].Move, t2Move); miss > 1.5 {
			t.Errorf("%.2f mm off", miss)
		}
	})
	t.Run("takes no move from the record of another scan", func(t *testing.T) {
		request := Request{Paths: []string{folder}, Selection: ingest.Selection{Series: []string{"13", "7"}}, Options: rigid}
		foreign := &Brushes{Document: &analysis.Document{}, record: record{Record: recordVersion, Scan: "another", Alignment: Alignment{
			fields[1].Name: {unmoved[0], unmoved[1], unmoved[2], {0, 0, 0, 1}},
		}}}
		if miss := apart(mustRun(t, foreign.Request(request)).Result.Quality.Fields[1].Move, t2Move); miss > 1 {
			t.Errorf("%.2f mm off", miss)
		}
	})
	t.Run("takes a record's move only for the very series beside a diffusion scan", func(t *testing.T) {
		request := Request{Paths: []string{folder}, Selection: ingest.Selection{Series: []string{"9", "7"}}, Options: rigid}
		found := mustRun(t, request).Result
		recorded := &Brushes{Document: &analysis.Document{}, record: record{
			Record: recordVersion, Scan: found.Scan(), Digests: digestsOf(found),
			Alignment: Alignment{fields[1].Name: {unmoved[0], unmoved[1], unmoved[2], {0, 0, 0, 1}}},
		}}
		again := func() *analysis.Result { return mustRun(t, recorded.Request(request)).Result }
		if move := again().Quality.Fields[0].Move; move != unmoved {
			t.Errorf("the recorded series has the move %v", move)
		}
		for name := range recorded.record.Digests {
			recorded.record.Digests[name] = "another"
		}
		if miss := apart(again().Quality.Fields[0].Move, t2Move); miss > 1.5 {
			t.Errorf("another series is %.2f mm off", miss)
		}
	})
	t.Run("knows that it failed", func(t *testing.T) {
		for reason, field := range map[string]volume.Field{"agrees in no position": noise, "mirror image": as("T2", t2, mirrored), "too few slices": slab(t2, 16, 1)} {
			result := aligned(t, t1, field)
			if got := result.Quality.Fields[1]; !got.Failed() || got.Move != unmoved || !strings.Contains(strings.Join(result.Warnings, " "), reason) {
				t.Errorf("%s: got %+v and %q", reason, got, result.Warnings)
			}
		}
	})
	t.Run("moves a series' maps as one", func(t *testing.T) {
		fa := as("dti_FA", noise, unmoved)
		got := aligned(t, t1, fa, as("dti_ADC", t2, unmoved)).Quality.Fields
		if got[1].Move != got[2].Move || apart(got[1].Move, t2Move) > 1 {
			t.Errorf("got %+v", got)
		}
		if got := aligned(t, as("dti_ADC", t2, unmoved), fa).Quality.Fields[1]; got.Status != analysis.PlacedFirst {
			t.Errorf("a map of the first series is %s", got.Status)
		}
		echoes := must(analysis.Run(t.Context(), analysis.Input{Fields: []volume.Field{t1, t2, noise}, Series: []string{"a", "b", "b"}}, rigid, nil))
		if move := echoes.Quality.Fields[2].Move; apart(move, t2Move) > 1 {
			t.Errorf("a second volume has the move %v", move)
		}
	})
	t.Run("is the same on any number of cores", func(t *testing.T) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		alone := aligned(t, t1, t2).Quality.Fields
		runtime.GOMAXPROCS(5)
		if together := aligned(t, t1, t2).Quality.Fields; !slices.Equal(alone, together) {
			t.Errorf("%v and %v", alone, together)
		}
	})
	t.Run("can be cancelled", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		last := ""
		_, err := analysis.Run(ctx, analysis.Input{Fields: []volume.Field{t1, t2}}, rigid, func(stage string, _ float64) {
			if last = stage; stage == "alignment" {
				cancel()
			}
		})
		if !errors.Is(err, context.Canceled) || last != "alignment" {
			t.Errorf("got %v in the stage %s", err, last)
		}
	})
}

func TestAlignmentOfRealHeads(t *testing.T) {
	flair := fieldsIn(t, testenv.Scan(t, "visits", "first_flair.nii.gz"))[0]
	t1 := fieldsIn(t, testenv.Scan(t, "visits", "second_t1.nii.gz"))[0]
	stranger := fieldsIn(t, testenv.Scan(t, "sclerosis", "patient26", "t1.nii.gz"))[0]
	got := aligned(t, flair, t1, as("mirrored", t1, mirrored), stranger).Quality.Fields
	if got[1].Moved < 9 || got[1].Moved > 12 || got[2].Status != analysis.PlacedMirrored || got[3].Status != analysis.PlacedUnaligned {
		t.Errorf("got %+v", got)
	}

	// One session, with strong shading and distortion. The scanner's ADC belongs to the diffusion series.
	session := Request{Paths: []string{testenv.Scan(t, "dwi", "siemens-xa", "dicom.zip")}, Selection: ingest.Selection{Series: []string{"10", "5", "11"}}, Options: rigid}
	if got := mustRun(t, session).Result.Quality.Fields; got[0].Status != analysis.PlacedAligned || got[0].Moved > 2.5 || got[1].Status != analysis.PlacedFirst {
		t.Errorf("got %+v", got)
	}
}
