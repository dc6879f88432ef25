//go:build linux

package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/cipd-project/cipd/internal/format/fsl"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
	"github.com/cipd-project/cipd/volume"
)

// BenchmarkAnalyzeProcess gives the time and peak memory of the whole of cipd analyze, as inputs grow.
// The largest needs 2 GB of temporary disk.
func BenchmarkAnalyzeProcess(b *testing.B) {
	program := buildProgram(b)
	measure := func(name string, limitMB float64, inputs func(b *testing.B) []string) {
		b.Run(name, func(b *testing.B) { measureProcess(b, program, limitMB, inputs(b)...) })
	}
	measure("brats", 600, bratsCase)
	for _, times := range []int{1, 3, 10} {
		measure(fmt.Sprintf("%dx-brats-sized", times), 300*float64(times), func(b *testing.B) []string {
			return writeWaves(b, 4, [3]int{240, 240, 155 * times}, func(i, j int) bool { return math.Hypot(float64(i-120), float64(j-120)) < 56 })
		})
	}
	measure("5x500x500x100", 2500, func(b *testing.B) []string {
		return append(writeWaves(b, 5, [3]int{500, 500, 100}, func(_, _ int) bool { return true }), "--background", "none")
	})
	// As floats the series would take 4,214 MB.
	measure("dwi-145x174x145x288", 600, writeLargeDiffusion)
}

// BenchmarkMotion gives the same for cipd analyze --motion.
func BenchmarkMotion(b *testing.B) {
	program := buildProgram(b)
	b.Run("mosaic", func(b *testing.B) {
		measureProcess(b, program, 500, testenv.Scan(b, "dwi", "siemens-mosaic", "dicom.zip"), "--motion")
		if seconds := b.Elapsed().Seconds() / float64(b.N); seconds > 3 {
			b.Errorf("%.1f s is above the limit of 3 s", seconds)
		}
	})
	b.Run("dwi-145x174x145x288", func(b *testing.B) { measureProcess(b, program, 1200, append(writeLargeDiffusion(b), "--motion")...) })
}

func measureProcess(b *testing.B, program string, limitMB float64, inputs ...string) {
	args := append([]string{"analyze", "--out", b.TempDir()}, inputs...)
	var peakMB, cpuSeconds float64
	for b.Loop() {
		command := exec.CommandContext(b.Context(), program, args...)
		if out, err := command.CombinedOutput(); err != nil || bytes.Contains(out, []byte("motion is not corrected")) {
			b.Fatalf("%v\n%s", err, out)
		}
		state := command.ProcessState
		peakMB = max(peakMB, float64(state.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
		cpuSeconds += (state.UserTime() + state.SystemTime()).Seconds()
	}
	b.ReportMetric(peakMB, "peak-MB")
	b.ReportMetric(cpuSeconds/float64(b.N), "cpu-s/op")
	if peakMB > limitMB {
		b.Errorf("the peak of %.0f MB is above the limit of %.0f MB", peakMB, limitMB)
	}
}

// writeNRRD writes volumes of 16-bit samples without holding them: a child's peak memory starts from its parent's.
func writeNRRD(b *testing.B, path string, size [3]int, volumes int, value func(i, j, k, v int) float64) {
	shape := fmt.Sprintf("dimension: 3\nsizes: %d %d %d\nspace directions: (1,0,0) (0,1,0) (0,0,1)", size[0], size[1], size[2])
	if volumes > 1 {
		shape = fmt.Sprintf("dimension: 4\nsizes: %d %d %d %d\nspace directions: (1,0,0) (0,1,0) (0,0,1) none", size[0], size[1], size[2], volumes)
	}
	writeFile(b, path, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "NRRD0004\ntype: ushort\nendian: little\nencoding: raw\nspace: RAS\nspace origin: (0,0,0)\n%s\n\n", shape)
		row := make([]byte, 2*size[0])
		for n := 0; n < size[1]*size[2]*volumes && err == nil; n++ {
			j, k, v := n%size[1], n/size[1]%size[2], n/size[1]/size[2]
			for i := range size[0] {
				binary.LittleEndian.PutUint16(row[2*i:], uint16(value(i, j, k, v)))
			}
			_, err = w.Write(row)
		}
		return err
	})
}

func writeFile(b *testing.B, path string, write func(io.Writer) error) {
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w := bufio.NewWriterSize(file, 1<<20)
	if err := errors.Join(write(w), w.Flush(), file.Sync(), file.Close()); err != nil {
		b.Fatal(err)
	}
}

// writeWaves writes fields of noisy waves, which are zero outside a column.
func writeWaves(b *testing.B, fields int, size [3]int, inside func(i, j int) bool) (paths []string) {
	dir, random := b.TempDir(), rand.NewPCG(1, 2)
	for n := range fields {
		paths = append(paths, filepath.Join(dir, fmt.Sprintf("field%d.nrrd", n)))
		writeNRRD(b, paths[n], size, 1, func(i, j, k, _ int) float64 {
			if !inside(i, j) {
				return 0
			}
			return 2000 + 1000*math.Sin(float64(i*(n+1)+j*(4-n)+k*n*n)/60) + float64(random.Uint64()%100)
		})
	}
	return paths
}

// writeLargeDiffusion writes a series of the Human Connectome Project's size: three shells, and every 16th volume a reference.
// The corners are air, which gives it an outline.
func writeLargeDiffusion(b *testing.B) []string {
	grid := volume.Grid{Size: [3]int{145, 174, 145}, Affine: volume.Affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}}
	random, gradients := rand.New(rand.NewPCG(3, 4)), make([]volume.Gradient, 288)
	// The signal depends on the column, in which fibres turn about the third axis.
	signal := make([][145]float64, len(gradients))
	for v := range gradients {
		g := &gradients[v]
		if v%16 > 0 {
			g.B, g.Direction = float64(1000*(1+v%3)), volume.Vec3{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Unit()
		}
		for i := range signal[v] {
			cos := g.Direction.Dot(volume.Vec3{math.Cos(float64(i) / 20), math.Sin(float64(i) / 20), 0})
			signal[v][i] = 3000 * math.Exp(-g.B*(0.4e-3+1e-5*float64(i)*cos*cos))
		}
	}
	stem := filepath.Join(b.TempDir(), "dwi")
	writeNRRD(b, stem+".nrrd", grid.Size, len(gradients), func(i, j, k, v int) float64 {
		noise := float64(random.Uint32() % 64)
		if (i-72)*(i-72)+(j-87)*(j-87)+(k-72)*(k-72) > 85*85 {
			return noise
		}
		return signal[v][i] + noise
	})
	writeFile(b, stem+".bval", func(w io.Writer) error { return fsl.WriteValues(w, gradients) })
	writeFile(b, stem+".bvec", func(w io.Writer) error { return fsl.WriteVectors(w, grid, gradients) })
	return []string{stem + ".nrrd"}
}
