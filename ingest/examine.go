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
	"github.com/cipd-project/cipd/internal/format/nifti"
	"github.com/cipd-project/cipd/internal/format/nrrd"
	"github.com/cipd-project/cipd/internal/format/raster"
)

// headSize is enough to recognise every form, gzipped or not.
const headSize = 1024

// form is what a file turned out to be.
type form int

const (
	formUnknown form = iota
	formDICOM
	formRaster
	formZip
	// formCompanion belongs beside an image: a gradient table, a sidecar, detached voxels.
	formCompanion
)

var (
	// promisedForms has the extensions under which a file with other content is damaged rather than foreign.
	promisedForms = map[string]form{".dcm": formDICOM, ".ima": formDICOM, ".nii": formRaster, ".nrrd": formRaster, ".nhdr": formRaster, ".zip": formZip}
	// companionExtensions are of files that a shell's * brings along with the images.
	companionExtensions = []string{".json", ".img", ".raw"}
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

// extension is in lower case, and looks past ".gz".
func (f file) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(f.name), ".gz"))
}

func examine(f file, temp *tempFolder) *finding {
	found := &finding{file: f}
	if found.fault = found.identify(); found.fault != nil {
		found.fault = temp.rename(found.fault)
	}
	if found.form == formUnknown && found.fault != nil {
		found.form = promisedForms[f.extension()]
	}
	return found
}

func (f *finding) identify() error {
	source, err := os.Open(f.path)
	if err != nil {
		return cannotRead(f.name, err)
	}
	defer func() { _ = source.Close() }()
	head := make([]byte, headSize)
	n, err := source.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return cannotRead(f.name, err)
	}
	switch head = head[:n]; {
	case nifti.Sniff(head):
		f.form = formRaster
		f.header, err = nifti.ReadHeader(f.path)
	case nrrd.Sniff(head):
		f.form = formRaster
		f.header, err = nrrd.ReadHeader(f.path)
	case f.isDICOM(head):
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

// isDICOM does not trust the few bytes that show a bare data set where they are the first voxels of an image.
func (f file) isDICOM(head []byte) bool {
	return dicom.HasPreamble(head) || dicom.Sniff(head) && !slices.Contains(companionExtensions, f.extension())
}

// identifyByName deals with a file whose content is no header.
func (f *finding) identifyByName(head []byte) (err error) {
	switch extension := f.extension(); {
	case extension == ".img" && f.named:
		f.form = formRaster
		f.header, err = nifti.ReadHeader(f.path)
	case f.isTable("bval") || f.isTable("bvec") || slices.Contains(companionExtensions, extension):
		f.form = formCompanion
	case promisedForms[extension] == formUnknown:
	case len(head) == 0:
		err = fmt.Errorf("%s: the file is empty; copy or export it again", f.name)
	case dicom.HasPreamble(raster.Inflated(head, headSize)):
		err = fmt.Errorf("%s: it is DICOM inside gzip; unpack it with gunzip first", f.name)
	default:
		err = fmt.Errorf("%s: the file is truncated or is not what its name says; copy or export it again", f.name)
	}
	return err
}

// isTable reports whether the file's name says that it is a "bval" or a "bvec".
func (f file) isTable(kind string) bool {
	return strings.Contains(strings.ToLower(filepath.Base(f.name)), kind)
}
