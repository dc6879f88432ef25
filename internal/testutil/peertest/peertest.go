// Package peertest gives tests what it takes to play another machine: certificates, instances to
// send, DCMTK's programs and a real Orthanc, all on loopback.
package peertest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// The patient of every Instance. Tests look for them where they must not appear.
const (
	PatientName = "Zyxwv^Quirin"
	PatientID   = "PID-770231"
)

// Instance returns a small object of a study, with so many bytes of pixel data (in whole rows of 256).
func Instance(studyUID, classUID string, size int) *dicom.Dataset {
	pixels := make([]byte, size/256*256)
	for i := range pixels {
		pixels[i] = byte(i % 251)
	}
	return dicom.New().Set(dicom.SOPClassUID, classUID).Set(dicom.SOPInstanceUID, dicom.NewUID()).
		Set(dicom.StudyInstanceUID, studyUID).Set(dicom.SeriesInstanceUID, studyUID+".1").
		Set(dicom.PatientName, PatientName).Set(dicom.PatientID, PatientID).Set(dicom.StudyDate, "20240531").Set(dicom.Modality, "OT").
		Set(dicom.SamplesPerPixel, 1).Set(dicom.PhotometricInterpretation, "MONOCHROME2").
		Set(dicom.Rows, size/256).Set(dicom.Columns, 128).
		Set(dicom.BitsAllocated, 16).Set(dicom.BitsStored, 16).Set(dicom.HighBit, 15).Set(dicom.PixelRepresentation, 0).
		SetVR(dicom.PixelData, "OW", pixels)
}

// Save writes files to a new folder and returns their paths.
func Save(t testing.TB, files ...[]byte) []string {
	t.Helper()
	folder, paths := t.TempDir(), make([]string, len(files))
	for i, data := range files {
		paths[i] = filepath.Join(folder, fmt.Sprintf("%04d", i))
		Check(t, os.WriteFile(paths[i], data, 0o600))
	}
	return paths
}

// DataSet returns a Part 10 file without its meta information, which each hop writes anew.
func DataSet(t testing.TB, file []byte) []byte {
	t.Helper()
	parsed, err := dicom.Parse(file)
	Check(t, err)
	return file[parsed.DatasetOffset:]
}

// PullInto returns a pull that appends each whole instance to files.
func PullInto(files *[][]byte, studyUID string, series ...string) pacs.Pull {
	return pacs.Pull{StudyUID: studyUID, Series: series, Keep: func(_ string, instance pacs.Instance) *pacs.StatusError {
		data, err := io.ReadAll(instance.File)
		if err != nil {
			return &pacs.StatusError{Status: pacs.ProcessingFailure}
		}
		*files = append(*files, data)
		return nil
	}}
}

// MultipartType is the Content-Type of what Multipart returns.
const MultipartType = `multipart/related; type="application/dicom"; boundary=BOUNDARY`

// Multipart returns files as the payload of STOW-RS or WADO-RS.
func Multipart(files ...[]byte) (payload []byte) {
	for _, file := range files {
		payload = fmt.Appendf(payload, "--BOUNDARY\r\nContent-Type: application/dicom\r\n\r\n%s\r\n", file)
	}
	return append(payload, "--BOUNDARY--\r\n"...)
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

var givenPorts sync.Map

// FreePort returns a port of 127.0.0.1 for a program that cannot choose its own.
// It lies below those that the system hands out, so that no other socket gets it before the program starts.
func FreePort(t testing.TB) string {
	t.Helper()
	for range 1000 {
		port := strconv.Itoa(20000 + rand.IntN(12000))
		if _, given := givenPorts.LoadOrStore(port, true); given {
			continue
		}
		if listener, err := net.Listen("tcp", "127.0.0.1:"+port); err == nil {
			Check(t, listener.Close())
			return port
		}
	}
	t.Fatal("no port is free")
	return ""
}

// Command prepares a program of DCMTK or Orthanc, with Nagle's algorithm off.
func Command(ctx context.Context, t testing.TB, name string, args ...string) *exec.Cmd {
	t.Helper()
	command := exec.CommandContext(ctx, testenv.Tool(t, name), args...)
	command.Env = append(os.Environ(), "TCP_NODELAY=1")
	return command
}

// Run runs such a program to its end and returns all that it printed.
func Run(t testing.TB, name string, args ...string) (string, error) {
	t.Helper()
	output, err := Command(t.Context(), t, name, args...).CombinedOutput()
	return string(output), err
}

// Log collects what is written to it, from any goroutine.
type Log struct {
	mutex  sync.Mutex
	buffer bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.buffer.Write(p)
}

func (l *Log) String() string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.buffer.String()
}
