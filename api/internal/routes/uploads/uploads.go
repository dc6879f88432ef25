// Package uploads has the route that takes files from a browser or a script.
package uploads

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"

	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/intake"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/api/internal/upload"
)

// Handlers holds what the routes need.
type Handlers struct {
	Store  *store.Store
	Intake *intake.Intake
	Audit  *audit.Log
}

// uploadInput hands over the request itself, since huma would hold the whole form before the handler starts.
type uploadInput struct{ request *http.Request }

func (in *uploadInput) Resolve(ctx huma.Context) []error {
	in.request = humaecho.UnwrapV4(ctx).Request()
	return nil
}

type uploaded struct {
	Studies  []string `json:"studies" doc:"The IDs of the studies that got files."`
	Warnings []string `json:"warnings" doc:"Files that could not be used, and why."`
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	op := rest.Operation("upload", "POST /uploads", "Upload DICOM, NIfTI with bval and bvec, NRRD, or zips of them")
	rest.Register(router, rest.WithStatus(http.StatusCreated, op), h.upload)
	// Described only now, since huma reads any body that it knows of when a route is registered.
	router.API.OpenAPI().Paths[op.Path].Post.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{"multipart/form-data": {Schema: &huma.Schema{
		Type: huma.TypeObject, Required: []string{"files"},
		Properties: map[string]*huma.Schema{"files": {
			Type: huma.TypeArray, Items: &huma.Schema{Type: huma.TypeString, Format: "binary"},
			Description: "A file's name may be a relative path.",
		}},
	}}}}
}

func (h Handlers) upload(ctx context.Context, in *uploadInput) (*rest.Reply[uploaded], error) {
	r, limit := in.request, h.Intake.MaxBytes
	tooLarge := fmt.Errorf("%w: an upload may have up to %s; send it in parts", store.ErrTooLarge, store.FormatSize(limit))
	if r.ContentLength > limit {
		return nil, tooLarge
	}
	r.Body = http.MaxBytesReader(nil, r.Body, limit)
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

	delivery := h.Intake.Deliver()
	defer delivery.Close()
	files := upload.New(h.Store, delivery.Delivery, limit)
	defer files.Close()
	var studies, warnings []string
	defer func() {
		if studies == nil {
			studies = delivery.Studies() // their instances stay although the upload failed
		}
		rest.ActorOf(ctx).Detail = "upload"
		for _, study := range studies {
			h.Audit.Record(ctx, "received", study)
		}
	}()
	for {
		part, err := form.NextPart()
		if err == io.EOF { // a wrapped EOF is a form that broke off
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
	studies, warnings, err = files.Finish(ctx)
	return rest.ReplyWith(uploaded{studies, warnings}, err)
}
