package api

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/internal/store"
	"github.com/cipd-project/cipd/internal/upload"
)

// uploadIdle is how long an upload may stall. While it is open, its studies are not sorted out.
const uploadIdle = 2 * time.Minute

// uploadInput hands over the request itself, since huma would hold the whole form before the handler starts.
type uploadInput struct{ echo echo.Context }

func (in *uploadInput) Resolve(ctx huma.Context) []error {
	in.echo = humaecho.UnwrapV4(ctx)
	return nil
}

type uploaded struct {
	Studies  []string `json:"studies" doc:"The IDs of the studies that got files."`
	Warnings []string `json:"warnings" doc:"Files that could not be used, and why."`
}

func (s *Service) uploadRoutes() {
	op := operation("upload", "POST /uploads", "Upload DICOM, NIfTI with bval and bvec, NRRD, or zips of them")
	route(s, withStatus(http.StatusCreated, op), s.upload)
	// Described only now, since huma reads any body that it knows of when a route is registered.
	s.api.OpenAPI().Paths[op.Path].Post.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{"multipart/form-data": {Schema: &huma.Schema{
		Type: huma.TypeObject, Required: []string{"files"},
		Properties: map[string]*huma.Schema{"files": {
			Type: huma.TypeArray, Items: &huma.Schema{Type: huma.TypeString, Format: "binary"},
			Description: "A file's name may be a relative path.",
		}},
	}}}}
}

func (s *Service) upload(ctx context.Context, in *uploadInput) (*reply[uploaded], error) {
	r, limit := in.echo.Request(), s.config.Limits.Upload
	tooLarge := fmt.Errorf("%w: an upload may have up to %s; send it in parts", store.ErrTooLarge, store.FormatSize(limit))
	if r.ContentLength > limit {
		return nil, tooLarge
	}
	r.Body = idleLimited{http.MaxBytesReader(nil, r.Body, limit), http.NewResponseController(in.echo.Response())}
	form, err := r.MultipartReader()
	if err != nil {
		return nil, huma.Error415UnsupportedMediaType(`Send the files as multipart/form-data, each in a field "files".`)
	}
	broken := func(cause error) error {
		if _, ok := errors.AsType[*http.MaxBytesError](cause); ok {
			return tooLarge
		}
		return huma.Error400BadRequest("The upload broke off or is not well-formed. Send it again.")
	}

	intake := s.intake()
	defer intake.Close()
	files := upload.New(s.store, intake.Delivery, limit)
	defer files.Close()
	for {
		part, err := form.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that broke off
			break
		} else if err != nil {
			return nil, broken(err)
		}
		// Part.FileName would drop the folders.
		_, parameters, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition"))
		if name := parameters["filename"]; name != "" {
			if err := files.Add(ctx, name, upload.Explain(part, broken)); err != nil {
				return nil, err
			}
		}
	}
	studies, warnings, err := files.Finish(ctx)
	return replyWith(uploaded{studies, warnings}, err)
}

// idleLimited is a body that waits for a slow client as long as it keeps sending.
type idleLimited struct {
	io.ReadCloser
	control *http.ResponseController
}

func (b idleLimited) Read(p []byte) (int, error) {
	_ = b.control.SetReadDeadline(time.Now().Add(uploadIdle))
	defer func() { _ = b.control.SetReadDeadline(time.Time{}) }()
	return b.ReadCloser.Read(p)
}
