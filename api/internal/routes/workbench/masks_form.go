package workbench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/format/raster"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

// maxMaskBytes holds the largest grid as floats, and a brush document.
const maxMaskBytes = 544 << 20

// storedStem stands for an uploaded file's name, which may be the patient's and must not reach the file system.
const storedStem = "mask"

var formatEnding = regexp.MustCompile(`(?i)\.[a-z]{3,4}(\.gz)?$`)

var maskFormBody = &huma.RequestBody{Content: map[string]*huma.MediaType{"multipart/form-data": {Schema: &huma.Schema{
	Type: huma.TypeObject,
	Properties: map[string]*huma.Schema{
		"file":     {Type: huma.TypeString, Format: "binary", Description: "A label map, a .seg.nrrd, a DICOM SEG, or a zip that holds one."},
		"document": {Type: huma.TypeString, Format: "binary", Description: "The brush document to add to. Without it, an empty one."},
	},
}}}}

type maskInput struct {
	ID     string `path:"id"`
	As     string `query:"as" enum:"features,reference" default:"features"`
	Series string `query:"series" doc:"The ID of a mask that arrived with the scan, in place of a file"`

	request *http.Request
}

// Resolve keeps the request itself, since huma would hold the whole form in memory.
func (in *maskInput) Resolve(ctx huma.Context) []error {
	in.request = humaecho.UnwrapV4(ctx).Request()
	return nil
}

// maskForm is what a request to load a mask brought. Its file lies at path, alone in a folder, and was sent as name.
type maskForm struct {
	document   *analysis.Document
	path, name string
}

func (f *maskForm) remove() {
	if f.path != "" {
		_ = os.RemoveAll(filepath.Dir(f.path))
	}
}

// readMaskForm returns a form to remove, also with an error.
func (h Handlers) readMaskForm(r *http.Request) (*maskForm, error) {
	form, limit := &maskForm{}, min(h.MaxUpload, maxMaskBytes)
	if r.ContentLength == 0 {
		return form, nil
	}
	r.Body = http.MaxBytesReader(nil, r.Body, limit)
	parts, err := r.MultipartReader()
	if err != nil {
		return form, huma.Error415UnsupportedMediaType(`Send multipart/form-data, with the mask in the field "file".`)
	}
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that broke off
			return form, nil
		}
		switch {
		case err != nil:
		case part.FormName() == "document":
			var raw []byte
			if raw, err = io.ReadAll(io.LimitReader(part, analysis.MaxDocumentBytes+1)); err == nil {
				if form.document, err = rest.ParseDocument(raw); err != nil {
					return form, err
				}
			}
		case part.FormName() == "file" && form.path == "":
			form.name = part.FileName()
			form.path = filepath.Join(h.Store.ScratchPath(), storedStem+formatEnding.FindString(form.name))
			err = saveFile(form.path, part)
		default:
			return form, huma.Error422UnprocessableEntity(`The form takes one "file" and one "document". Send a mask of several files as a zip.`)
		}
		if _, ofDisk := errors.AsType[*fs.PathError](err); ofDisk {
			return form, err
		} else if _, large := errors.AsType[*http.MaxBytesError](err); large {
			return form, fmt.Errorf("%w: a mask may have up to %s; compress it", store.ErrTooLarge, store.FormatSize(limit))
		} else if err != nil {
			return form, huma.Error400BadRequest("The upload broke off or is not well-formed. Send it again.")
		}
	}
}

func saveFile(path string, content io.Reader) error {
	if err := os.Mkdir(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}

// mask reads the uploaded file, and calls it by the name that it was sent with.
func (f *maskForm) mask(ctx context.Context, analysed *pipeline.Analysis) (*volume.Segments, error) {
	asSent := strings.NewReplacer(f.path, f.name)
	mask, err := analysed.ReadMask(ctx, pipeline.MaskSource{Path: f.path, TempDir: filepath.Dir(f.path)})
	if errors.Is(err, context.Canceled) {
		return nil, err
	} else if err != nil {
		return nil, rest.Unprocessable(errors.New(asSent.Replace(err.Error())))
	}
	for n, warning := range mask.Warnings {
		mask.Warnings[n] = asSent.Replace(warning)
	}
	if mask.Name == storedStem {
		mask.Name = raster.Stem(f.name)
	}
	return mask, nil
}
