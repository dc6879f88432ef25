package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/format/imagefile"
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/format/raster"
)

// form is what a file turned out to be.
type form int

const (
	formUnknown form = iota
	formDICOM
	formGzippedDICOM
	formRaster
	formZip
	// formCompanion belongs beside an image: a gradient table, a sidecar, detached voxels.
	formCompanion
)

var (
	// zippedDocuments are zips by content, and never hold scans.
	zippedDocuments = []string{".docx", ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".jar", ".npz"}
)

// finding is a file with what its header says.
type finding struct {
	file
	form     form
	instance *instance
	header   *raster.Header
	// fault is set where the file should be an image, and not even its series can be told.
	fault error
	// claimed says that a series has taken the fault as its own.
	claimed bool
}

func (f file) extension() string { return imagefile.Extension(f.name) }

// promisedForm is what the name says. With other content the file is damaged rather than foreign.
func (f file) promisedForm() form {
	if imagefile.NamesRaster(f.name) {
		return formRaster
	}
	return map[string]form{".dcm": formDICOM, ".ima": formDICOM, ".zip": formZip}[f.extension()]
}

// isCompanion reports whether the name is of a file that a shell's * brings along with the images.
func (f file) isCompanion() bool {
	return f.isTable("bval") || f.isTable("bvec") || imagefile.IsVoxels(f.name) || slices.Contains([]string{".json", ".b", ".grad", ".dat"}, f.extension())
}

func examine(f file, temp *tempFolder) *finding {
	found := &finding{file: f}
	if found.fault = found.identify(); found.fault != nil {
		found.fault = temp.rename(found.fault)
	}
	if found.form == formUnknown && found.fault != nil {
		found.form = f.promisedForm()
	}
	return found
}

func (f *finding) identify() error {
	source, err := os.Open(f.path)
	if err != nil {
		return cannotRead(f.name, err)
	}
	defer func() { _ = source.Close() }()
	head := make([]byte, imagefile.HeadSize)
	n, err := source.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return cannotRead(f.name, err)
	}
	head = head[:n]
	switch readHeader, isDICOM := imagefile.Reader(f.name, head), imagefile.IsDICOM(f.name, head); {
	case readHeader != nil:
		f.form = formRaster
		f.header, err = readHeader(f.path)
	case isDICOM && raster.IsGzip(head) && !dicom.HasPreamble(head) && !f.inflated:
		f.form, err = formGzippedDICOM, nil
	case isDICOM:
		if f.instance, err = readInstance(f.file, source); errors.Is(err, dicom.ErrNotDICOM) {
			// It only started like a bare data set.
			return f.identifyByName(head)
		}
		f.form = formDICOM
	case bytes.HasPrefix(head, []byte("PK\x03\x04")) && !slices.Contains(zippedDocuments, f.extension()):
		f.form, err = formZip, nil
	default:
		err = f.identifyByName(head)
	}
	return err
}

// identifyByName deals with a file whose content is no header.
func (f *finding) identifyByName(head []byte) (err error) {
	switch {
	case f.extension() == ".img" && f.named:
		f.form = formRaster
		f.header, err = nifti.ReadHeader(f.path)
	case f.isCompanion():
		f.form = formCompanion
	case f.promisedForm() == formUnknown:
	case len(head) == 0:
		err = fmt.Errorf("%s: the file is empty; copy or export it again", f.name)
	default:
		err = fmt.Errorf("%s: the file is truncated or is not what its name says; copy or export it again", f.name)
	}
	return err
}

// isTable reports whether the file's name says that it is a "bval" or a "bvec".
func (f file) isTable(kind string) bool {
	return strings.Contains(strings.ToLower(filepath.Base(f.name)), kind)
}
