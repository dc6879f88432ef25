package workbench

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/results"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/pipeline"
)

type exportInput struct {
	ID       string   `path:"id"`
	Format   string   `query:"format" default:"nii.gz" doc:"nii.gz, nii, seg.nrrd, dcm, dicom.zip, pacs.zip, csv, fields.zip, maps.zip, record.json, or the meshes stl, stl.zip and glb. dcm is refused where the mask lies on no DICOM images, and has a warning where viewers may misread it; dicom.zip suits every scan."`
	Identify bool     `query:"identify" doc:"Add the patient's ID to a CSV."`
	Sides    bool     `query:"sides" doc:"Add each feature's left and right part to a CSV."`
	Grid     string   `query:"grid" doc:"The series on whose voxels the mask lies: the name of a field, or the number or UID of a series. The default is the grid of the analysis."`
	Series   []string `query:"series" doc:"What a pacs.zip has, of seg, colour, fa, md and adc, with commas between them. The default is all that the analysis gives."`
	Anatomy  string   `query:"anatomy" doc:"The field that the colour series of a pacs.zip is drawn on."`
	RawBody  []byte   `contentType:"application/json"`
}

type exportOutput struct {
	Type        string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Warnings    string `header:"Cipd-Warnings" doc:"A JSON array of texts: any fault of this format, that the result is stale, if it is, then the warnings about the brushes and the analysis."`
	Body        []byte
}

func (h Handlers) exportRoutes(router *rest.Router) {
	rest.Register(router, rest.DocumentOperation("export-mask", "POST /analyses/{id}/mask", "Export what a brush document selects"), rest.Limited(h.Limiters.Lengthy, h.exportMask))
}

func (h Handlers) exportMask(ctx context.Context, in *exportInput) (*exportOutput, error) {
	format, err := pipeline.FormatOf(in.Format)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	if _, err := h.Results.Analysed(ctx, in.ID); err != nil {
		return nil, err
	}
	document, err := rest.ParseDocument(in.RawBody)
	if err != nil {
		return nil, err
	}
	mask, err := h.Results.Mask(ctx, in.ID, document, in.Grid)
	if errors.As(err, new(results.GridError)) {
		return nil, rest.Unprocessable(err)
	} else if err != nil {
		return nil, err
	}
	mask.Segmented.Identify, mask.Segmented.Sides = in.Identify, in.Sides
	mask.Segmented.PACS = pipeline.PACSChoice{Series: in.Series, Anatomy: in.Anatomy}
	// The file is finished first, so that a failure is a problem and never half a download.
	var file bytes.Buffer
	if err := format.Write(ctx, mask.Segmented, &file); err != nil {
		return nil, rest.Unprocessable(err)
	}
	return &exportOutput{
		Type: format.MediaType, Body: file.Bytes(), Warnings: rest.WarningsHeader(append(format.Caveats(mask.Segmented), format.Warnings(mask.Segmented, mask.Warnings)...)),
		// The IDs tell one patient's download from another's without naming either, and the search knows them.
		Disposition: fmt.Sprintf(`attachment; filename="cipd-%s-%s.%s"`, store.ShortID(mask.Analysis.StudyID), store.ShortID(in.ID), format.Name),
	}, nil
}
