package workbench

import (
	"context"
	"errors"
	"path"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

func (h Handlers) maskRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("list-masks", "GET /analyses/{id}/masks", "List the DICOM SEGs and label maps that arrived with the scan"), rest.Limited(h.Limiters.Lengthy, h.listMasks))
	load := rest.Operation("load-mask", "POST /analyses/{id}/masks", "Add a mask that was made elsewhere to a brush document, as features or as its reference, without saving it")
	rest.Register(router, load, h.loadMask)
	// Described only now, since huma reads any body that it knows of when a route is registered.
	router.API.OpenAPI().Paths[load.Path].Post.RequestBody = maskFormBody
	rest.Register(router, rest.DocumentOperation("measure-agreement", "POST /analyses/{id}/agreement", "Measure Dice and surface distance between a brush document's features and its reference"), rest.Limited(h.Limiters.Lengthy, h.measureAgreement))
}

type maskList struct {
	Masks []store.Series `json:"masks"`
}

func (h Handlers) listMasks(ctx context.Context, in *rest.ByID) (*rest.Reply[maskList], error) {
	study, masks, err := h.maskCandidates(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	// Only its voxels show whether a file holds labels.
	if slices.ContainsFunc(masks, func(s store.Series) bool { return s.Modality == "" }) {
		catalog, err := ingest.Scanner{TempDir: h.Store.Scratch()}.Scan(ctx, h.Store.Received(study))
		if err != nil {
			return nil, h.unusableIn(study, err)
		}
		defer func() { _ = catalog.Close() }()
		masks = slices.DeleteFunc(masks, func(listed store.Series) bool {
			return !slices.ContainsFunc(catalog.Series, func(s *ingest.Series) bool { return s.ID == listed.ID && s.IsMask(ctx) })
		})
	}
	return &rest.Reply[maskList]{Body: maskList{append([]store.Series{}, masks...)}}, nil
}

// maskCandidates returns the series of an analysis's study that may be masks of it. Files must
// share a folder with its own, since the folders of one upload may be different subjects.
func (h Handlers) maskCandidates(ctx context.Context, id string) (studyID string, candidates []store.Series, err error) {
	a, err := h.Results.Analysed(ctx, id)
	if err != nil {
		return "", nil, err
	}
	study, err := h.Store.Study(ctx, a.StudyID)
	for _, s := range study.Series {
		beside := slices.ContainsFunc(a.Series, func(own string) bool { return path.Dir(own) == path.Dir(s.ID) })
		if s.Modality == "SEG" || study.UID == "" && s.Kind == string(ingest.KindVolume) && beside && !slices.Contains(a.Series, s.ID) {
			candidates = append(candidates, s)
		}
	}
	return a.StudyID, candidates, err
}

func (h Handlers) unusableIn(study string, err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	return rest.Unprocessable(errors.New(h.Store.Shorten(study, err.Error())))
}

func (h Handlers) loadMask(ctx context.Context, in *maskInput) (*rest.Reply[rest.AdaptedDocument], error) {
	if _, err := h.Results.Analysed(ctx, in.ID); err != nil {
		return nil, err
	}
	form, err := h.readMaskForm(in.request)
	defer form.remove()
	if err != nil {
		return nil, err
	}
	if (form.path == "") == (in.Series == "") {
		return nil, huma.Error422UnprocessableEntity(`Give either a "file" in the form or a "series" in the query.`)
	}
	// A slow upload holds up nobody: only the work waits for its turn.
	return rest.Limited(h.Limiters.Lengthy, func(ctx context.Context, in *maskInput) (*rest.Reply[rest.AdaptedDocument], error) {
		return h.addMask(ctx, in, form)
	})(ctx, in)
}

func (h Handlers) addMask(ctx context.Context, in *maskInput, form *maskForm) (*rest.Reply[rest.AdaptedDocument], error) {
	analysed, err := h.Results.Open(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	var mask *volume.Segments
	if in.Series != "" {
		mask, err = h.studyMask(ctx, analysed.Analysis, in)
	} else {
		mask, err = form.mask(ctx, analysed.Analysis)
	}
	if err != nil {
		return nil, err
	}
	add := analysed.Result.Import
	if in.As == "reference" {
		add = analysed.Result.WithReference
	}
	return rest.ReplyAdapted(add(ctx, form.document, mask))
}

func (h Handlers) studyMask(ctx context.Context, analysed *pipeline.Analysis, in *maskInput) (*volume.Segments, error) {
	study, candidates, err := h.maskCandidates(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(candidates, func(s store.Series) bool { return s.ID == in.Series }) {
		return nil, store.ErrNotFound
	}
	mask, err := analysed.ReadMask(ctx, pipeline.MaskSource{Path: h.Store.Received(study), Series: in.Series, TempDir: h.Store.Scratch()})
	if err != nil {
		return nil, h.unusableIn(study, err)
	}
	for n, warning := range mask.Warnings {
		mask.Warnings[n] = h.Store.Shorten(study, warning)
	}
	return mask, nil
}

func (h Handlers) measureAgreement(ctx context.Context, in *rest.DocumentInput) (*rest.Reply[*analysis.Agreement], error) {
	analysed, document, err := h.brushed(ctx, in)
	if err != nil {
		return nil, err
	}
	return rest.ReplyWith(analysed.Result.Agreement(ctx, document))
}
