package phantom

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cipd-project/cipd/volume"
)

func TestSphereTissuesOverlapInValueAndDifferInCorrelation(t *testing.T) {
	p := Sphere(1)
	for label, want := range map[uint8]float64{UpperDome: 45, LowerDome: -45, Core: 30} {
		var a, b []float64
		for i, l := range p.Truth.Labels {
			if l == label {
				a, b = append(a, float64(p.Fields[0].Data[i])), append(b, float64(p.Fields[1].Data[i]))
			}
		}
		angle := math.Atan2(2*stat.Covariance(a, b, nil), stat.Variance(a, nil)-stat.Variance(b, nil)) * 90 / math.Pi
		if off := math.Hypot(stat.Mean(a, nil)-1000, stat.Mean(b, nil)-1000); math.Abs(angle-want) > 1 || off > stat.StdDev(a, nil)/2 {
			t.Errorf("tissue %d runs at %.1f° and lies %.0f from the centre", label, angle, off)
		}
	}
}

func centroid(mask volume.Mask, label uint8) (centre volume.Vec3) {
	n := 0.0
	for i, l := range mask.Labels {
		if l == label {
			centre, n = centre.Add(mask.Grid.Position(mask.Grid.Coords(i))), n+1
		}
	}
	return centre.Scale(1 / n)
}

func TestHeadFollowsItsSeedAndPose(t *testing.T) {
	signal := func(p *Phantom) []float32 {
		data := make([]float32, p.Truth.Grid.Len())
		if err := p.Diffusion.Read(0, 0, data); err != nil {
			t.Fatal(err)
		}
		return data
	}
	head, reseeded := Head(HeadOptions{Spacing: 5}), Head(HeadOptions{Spacing: 5, Seed: 1})
	if !slices.Equal(signal(head), signal(Head(HeadOptions{Spacing: 5}))) || slices.Equal(signal(head), signal(reseeded)) || !slices.Equal(head.Truth.Labels, reseeded.Truth.Labels) {
		t.Error("the seed must pick the noise and nothing else")
	}
	lesion := centroid(head.Truth, Lesion)
	if !(lesion[0] < -20 && lesion[1] < -20 && lesion[2] > 20) || !(centroid(head.Truth, Eyeballs)[1] > 50) {
		t.Errorf("the lesion at %v is not left, behind and above, or the eyes are not in front", lesion)
	}
	turned := Head(HeadOptions{Spacing: 5, Turn: volume.Vec3{0, 0, 90}, Shift: volume.Vec3{0, 10, 0}})
	if got, want := centroid(turned.Truth, Lesion), (volume.Vec3{-lesion[1], lesion[0] + 10, lesion[2]}); !(got.Sub(want).Norm() < 3) {
		t.Errorf("the turned lesion is at %v, want %v", got, want)
	}
}

func TestTumourLiesRightFrontalAndHasTheContrastsOfAGlioblastoma(t *testing.T) {
	p := Tumour(TumourOptions{Spacing: 3})
	if at := centroid(p.Truth, Necrosis); !(at[0] > 20 && at[1] > 5) {
		t.Errorf("the necrosis lies at %v", at)
	}
	mean := func(field int, label uint8) float64 {
		var values []float64
		for i, l := range p.Truth.Labels {
			if l == label {
				values = append(values, float64(p.Fields[field].Data[i]))
			}
		}
		return stat.Mean(values, nil)
	}
	for field, darkToBright := range [][]uint8{
		{CerebrospinalFluid, Necrosis, GreyMatter, WhiteMatter},
		{Necrosis, Oedema, WhiteMatter, Enhancement},
		{WhiteMatter, GreyMatter, Oedema, CerebrospinalFluid},
		{CerebrospinalFluid, WhiteMatter, GreyMatter, Oedema},
	} {
		for n, label := range darkToBright[1:] {
			if !(mean(field, label) > mean(field, darkToBright[n])) {
				t.Errorf("on %s, tissue %d is no brighter than %d", p.Fields[field].Name, label, darkToBright[n])
			}
		}
	}
}
