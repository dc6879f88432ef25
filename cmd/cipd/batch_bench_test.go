//go:build linux

package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// cost is that of one whole process, with the times for each subject.
type cost struct{ seconds, cpuSeconds, peakMB float64 }

func measureBatch(b *testing.B, subjects int, program string, args ...string) cost {
	command := exec.CommandContext(b.Context(), program, append([]string{"batch"}, args...)...)
	started := time.Now()
	if out, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%.2000s", err, out)
	}
	state := command.ProcessState
	c := cost{time.Since(started).Seconds() / float64(subjects), (state.UserTime() + state.SystemTime()).Seconds() / float64(subjects),
		float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6}
	b.ReportMetric(1000*c.seconds, "ms/subject")
	b.ReportMetric(1000*c.cpuSeconds, "cpu-ms/subject")
	b.ReportMetric(c.peakMB, "peak-MB")
	return c
}

func orFail(b *testing.B, err error) {
	if b.Helper(); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkCohortGrowth runs 1,000 small subjects beside 100, and fails unless the time for each and the peak memory stay flat.
func BenchmarkCohortGrowth(b *testing.B) {
	const mostGrowth = 1.25
	program, costs := buildProgram(b), map[int]cost{}
	for _, subjects := range []int{100, 1000} {
		b.Run(fmt.Sprint(subjects), func(b *testing.B) {
			b.Chdir(b.TempDir())
			orFail(b, os.WriteFile("preset.json", []byte(lesionPreset("T1w", "T2w")), 0o600))
			for n := range subjects {
				folder := fmt.Sprintf("cohort/sub-%04d/anat", n)
				orFail(b, os.MkdirAll(folder, 0o700))
				for seed, contrast := range []string{"T1w", "T2w"} {
					field := lesionField(2*n+seed, 24, 3+float64(n%7)/4)
					writeFile(b, fmt.Sprintf("%s/sub-%04d_%s.nii.gz", folder, n, contrast), func(w io.Writer) error {
						return nifti.WriteFloat(w, field.Grid, 1, func(int) ([]float32, error) { return field.Data, nil }, true)
					})
				}
			}
			for b.Loop() {
				costs[subjects] = measureBatch(b, subjects, program, "cohort", "--preset", "preset.json", "--out", b.TempDir())
			}
		})
	}
	if few, many := costs[100], costs[1000]; len(costs) == 2 && (many.seconds > mostGrowth*few.seconds || many.cpuSeconds > mostGrowth*few.cpuSeconds || many.peakMB > mostGrowth*few.peakMB) {
		b.Errorf("the cost grows from %+v to %+v", few, many)
	}
}

// BenchmarkCohortCosts gives what docs/cohorts.md works out a large cohort from: real subjects, and the table and the report of many.
// The largest needs 3 GB of temporary disk.
func BenchmarkCohortCosts(b *testing.B) {
	program := buildProgram(b)
	cases, _ := filepath.Glob(testenv.Scan(b, "brats", "*"))
	more, _ := filepath.Glob(testenv.Scan(b, "more-brats", "*"))
	dti := testenv.Scan(b, "dwi", "siemens-mosaic", "dicom.zip")
	cases = append(cases, more...)
	b.Chdir(b.TempDir())
	orFail(b, os.WriteFile("brats.json", []byte(lesionPreset("flair", "t1", "t1ce", "t2")), 0o600))
	orFail(b, os.WriteFile("dti.json", []byte(fluidBrushes), 0o600))
	orFail(b, os.MkdirAll("brats/sub-0", 0o700))
	orFail(b, os.Mkdir("dti", 0o700))
	for n, folder := range cases {
		orFail(b, os.Symlink(folder, fmt.Sprint("brats/sub-0/ses-", n)))
		orFail(b, os.Symlink(dti, fmt.Sprintf("dti/%d.zip", n)))
	}
	for _, cohort := range []string{"brats", "dti"} {
		b.Run(cohort, func(b *testing.B) {
			for b.Loop() {
				orFail(b, os.RemoveAll(cohort+"-results"))
				measureBatch(b, len(cases), program, cohort, "--preset", cohort+".json", "--out", cohort+"-results")
			}
			var bytes int64
			orFail(b, filepath.Walk(cohort+"-results", func(_ string, info fs.FileInfo, err error) error {
				if err == nil && info.Name() != "report.html" {
					bytes += info.Sys().(*syscall.Stat_t).Blocks * 512
				}
				return err
			}))
			b.ReportMetric(float64(bytes)/1e3/float64(len(cases)), "disk-kB/subject")
		})
	}
	// Links repeat the finished BraTS cases and their results, so that nothing is left but the table and the report.
	linked := 1
	for _, subjects := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint("report-", subjects), func(b *testing.B) {
			for ; linked*len(cases) < subjects; linked++ {
				orFail(b, os.Symlink("sub-0", fmt.Sprint("brats/sub-", linked)))
				orFail(b, os.Symlink("sub-0", fmt.Sprint("brats-results/sub-", linked)))
			}
			for b.Loop() {
				measureBatch(b, subjects, program, "brats", "--preset", "brats.json", "--out", "brats-results", "--participant-label", "0")
			}
			for _, name := range []string{"table.csv", "report.html"} {
				info, err := os.Stat("brats-results/" + name)
				orFail(b, err)
				b.ReportMetric(float64(info.Size())/1e6, name+"-MB")
			}
		})
	}
}
