package store

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/own"
)

var (
	// ErrBadInstance marks a file that cannot be filed. Its text may quote the file, so it must not
	// be logged.
	ErrBadInstance = errors.New("not a usable DICOM instance")
	// ErrTooLarge means that a file is past the size limit.
	ErrTooLarge = errors.New("too large")
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Stored names an instance that was filed. StudyID is cipd's own; the UIDs are the data set's.
type Stored struct {
	StudyID                     string
	StudyUID, SeriesUID         string
	SOPClassUID, SOPInstanceUID string
	// own says that cipd made it, so that it is no part of any scan.
	own bool
}

// seal is the name that a whole instance has in incomingDir: where it belongs, and proof that it is whole.
type seal struct {
	study, instance string
	checksum        uint32
	// nonce tells apart two senders of the same instance.
	nonce string
}

func (s seal) String() string {
	return fmt.Sprintf("%s.%s.%08x.%s", s.study, s.instance, s.checksum, s.nonce)
}

func parseSeal(name string) (seal, bool) {
	parts := strings.Split(name, ".")
	if len(parts) != 4 {
		return seal{}, false
	}
	sum, err := strconv.ParseUint(parts[2], 16, 32)
	return seal{parts[0], parts[1], uint32(sum), parts[3]}, err == nil
}

func (s *Store) instancePath(seal seal) string {
	return filepath.Join(s.Received(seal.study), seal.instance+".dcm")
}

// identify reads the start of an instance's header.
func identify(file io.ReaderAt, size int64) (Stored, identity, error) {
	header, err := dicom.ParseHeaderTo(file, size, dicom.SeriesInstanceUID)
	if err != nil {
		return Stored{}, identity{}, fmt.Errorf("%w: %w", ErrBadInstance, err)
	}
	stored := Stored{
		StudyUID: header.String(dicom.StudyInstanceUID), SeriesUID: header.String(dicom.SeriesInstanceUID),
		SOPClassUID: header.String(dicom.SOPClassUID), SOPInstanceUID: header.String(dicom.SOPInstanceUID), own: own.Is(header.Dataset),
	}
	// PS3.5 section 9.1 allows a UID 64 characters.
	const longestUID = 64
	for _, uid := range []struct{ name, value string }{
		{"SOP Instance UID (0008,0018)", stored.SOPInstanceUID}, {"Study Instance UID (0020,000D)", stored.StudyUID},
	} {
		if uid.value == "" {
			return stored, identity{}, fmt.Errorf("%w: it has no %s", ErrBadInstance, uid.name)
		} else if len(uid.value) > longestUID {
			return stored, identity{}, fmt.Errorf("%w: its %s is longer than %d characters", ErrBadInstance, uid.name, longestUID)
		}
	}
	who := identity{
		uid: stored.StudyUID, patientName: header.String(dicom.PatientName), patientID: header.String(dicom.PatientID),
		date: header.String(dicom.StudyDate), description: header.String(dicom.StudyDescription),
	}
	// Empty name components at the end mean nothing (PS3.5 section 6.2.1), and some archives change the case.
	who.fingerprint = Fingerprint(who.uid, who.patientID, strings.ToUpper(strings.TrimRight(who.patientName, "^= ")))
	return stored, who, nil
}

// supersedes reports whether a new copy of an instance should take the place of the stored one. The
// same bytes change nothing, and a damaged copy must not cost a sound one.
func supersedes(fresh, stored string) (bool, error) {
	if same, err := sameContent(fresh, stored); err != nil || same {
		return false, err
	}
	if _, damage := dicom.ReadHeader(fresh); damage != nil {
		if _, err := dicom.ReadHeader(stored); err == nil {
			return false, fmt.Errorf("%w: %w; the copy that came earlier is kept", ErrBadInstance, damage)
		}
	}
	return true, nil
}

// sameContent compares the data sets of two instances. Their file meta tells only how they came.
func sameContent(a, b string) (bool, error) {
	var datasets [2]*io.SectionReader
	for n, name := range []string{a, b} {
		file, err := os.Open(name)
		if err != nil {
			return false, err
		}
		defer func() { _ = file.Close() }()
		size := sizeOf(name)
		var start int64
		if header, err := dicom.ParseHeaderTo(file, size, dicom.SOPClassUID); err == nil {
			start = header.DatasetOffset
		}
		datasets[n] = io.NewSectionReader(file, start, size-start)
	}
	if datasets[0].Size() != datasets[1].Size() {
		return false, nil
	}
	var chunks [2][32 << 10]byte
	for left := datasets[0].Size(); left > 0; left -= int64(len(chunks[0])) {
		n := min(left, int64(len(chunks[0])))
		for i, dataset := range datasets {
			if _, err := io.ReadFull(dataset, chunks[i][:n]); err != nil {
				return false, err
			}
		}
		if !bytes.Equal(chunks[0][:n], chunks[1][:n]) {
			return false, nil
		}
	}
	return true, nil
}
