package main

import (
	"archive/zip"
	"io/fs"
	"net"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/testutil/peertest"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// storescu pushes with DCMTK and returns how long that took.
func storescu(b *testing.B, title, address string, args ...string) time.Duration {
	b.Helper()
	host, port, _ := net.SplitHostPort(address)
	start := time.Now()
	if output, err := peertest.Run(b, "storescu", append([]string{"-aec", title, host, port}, args...)...); err != nil {
		b.Fatal(err, output)
	}
	return time.Since(start)
}

// BenchmarkReceive pushes the 520 Toshiba instances to a new cipd and a new Orthanc in turn, and
// gives the medians. Both make an instance durable before they acknowledge it. Orthanc runs
// without the example's script, which would slow it.
func BenchmarkReceive(b *testing.B) {
	archive, err := zip.OpenReader(testenv.Scan(b, "dwi", "toshiba", "dicom.zip"))
	peertest.Check(b, err)
	defer archive.Close()
	var files [][]byte
	for _, entry := range archive.File {
		if data, _ := fs.ReadFile(archive, entry.Name); dicom.Sniff(data) {
			files = append(files, data)
		}
	}
	paths := peertest.Save(b, files...)

	var ours, theirs []time.Duration
	for b.Loop() {
		orthanc := peertest.StartOrthanc(b, orthancExample, `["forward-mr.lua"]`, `[]`)
		theirs = append(theirs, storescu(b, "ORTHANC", "127.0.0.1:"+orthanc.DICOMPort, paths...))
		s := startServe(b)
		ours = append(ours, storescu(b, "CIPD", s.dicom, paths...))
		s.analysed(s.studies("")[0].UID, len(files))
		if kept := len(orthanc.Find("Instance", "Modality", "MR")); kept != len(files) {
			b.Fatalf("Orthanc has %d of %d instances", kept, len(files))
		}
		s.stop()
	}
	median := func(times []time.Duration) float64 {
		return slices.Sorted(slices.Values(times))[len(times)/2].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(ours), "cipd-s")
	b.ReportMetric(median(theirs), "orthanc-s")
	b.ReportMetric(median(theirs)/median(ours), "times-as-fast")
}

// BenchmarkReceiveMemory gives the peak of the service's heap while one association brings a study.
func BenchmarkReceiveMemory(b *testing.B) {
	for _, study := range []struct {
		name            string
		instances, size int
	}{{"64MiB-in-512", 512, 128 << 10}, {"640MiB-in-5120", 5120, 128 << 10}, {"640MiB-in-64", 64, 10 << 20}} {
		b.Run(study.name, func(b *testing.B) {
			path := peertest.Save(b, screenshotFile("1.2", study.size))[0]
			for b.Loop() {
				s, count := startServe(b, "--log-level", "info"), strconv.Itoa(study.instances)
				host, port, _ := net.SplitHostPort(s.dicom)
				runtime.GC()
				// storescu gives each copy a new UID, all in one series.
				sender := peertest.Command(b.Context(), b, "storescu", "-aec", "CIPD", "--repeat", count, "+II", "+IR", count, host, port, path)
				peertest.Check(b, sender.Start())
				var peak uint64
				peertest.Eventually(b, "the last instance", func() bool {
					var memory runtime.MemStats
					runtime.ReadMemStats(&memory)
					// Once all is stored the study is sorted out, which is not receiving.
					done := strings.Contains(s.want(200, "GET metrics", nil).body, `{outcome="stored",way="c-store"} `+count+"\n")
					if !done {
						peak = max(peak, memory.HeapInuse)
					}
					return done
				})
				peertest.Check(b, sender.Wait())
				b.ReportMetric(float64(peak)/(1<<20), "peak-heap-MiB")
				s.stop()
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
