package workbench

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/pipeline"
	"github.com/cipd-project/cipd/volume"
)

// stretchSteps makes linear interpolation of k(u) exact to far below a pixel.
const stretchSteps = 200

func (h Handlers) viewRoutes(router *rest.Router) {
	rest.Register(router, rest.Operation("get-view", "GET /analyses/{id}/view", "Describe an analysis's grid, axes and planes"), h.getView)
	rest.Register(router, givingPacket(rest.Operation("get-density", "GET /analyses/{id}/density/{plane}", "Get the density of a plane's indexed points"),
		"{width, height, x, y, max}, then one byte a pixel: 255·log(1+d)/log(1+max), with row 0 at y[0]"), rest.Limited(h.Limiters.Brushing, h.getDensity))
	rest.Register(router, givingPacket(rest.Operation("get-sample", "GET /analyses/{id}/sample", "Get the voxels that the plots draw"),
		"{count, axes}, then float32 values with the axis running fastest, then uint32 voxel indices"), h.getSample)
	rest.Register(router, givingPacket(rest.Operation("get-field", "GET /analyses/{id}/fields/{index}", "Get a field over the foreground's box"),
		"{origin, size, min, max, window}, then uint16 a voxel: 0 is background, and 1 to 65535 run from min to max"), rest.Limited(h.Limiters.Brushing, h.getField))
	rest.Register(router, givingPacket(rest.Operation("get-directions", "GET /analyses/{id}/directions", "Get the main direction of diffusion over the foreground's box"),
		"{origin, size}, then three arrays of a byte a voxel: 255 times the magnitude of the R, the A and the S component"), rest.Limited(h.Limiters.Brushing, h.getDirections))
	rest.Register(router, rest.Operation("probe", "GET /analyses/{id}/probe", "Get one voxel's values, indexed points and neighbourhood"), h.probe)
}

type analysisView struct {
	Grid       volume.Grid           `json:"grid"`
	Box        analysis.Box          `json:"box" doc:"The block of the grid that holds the foreground."`
	Voxels     int                   `json:"voxels"`
	Scan       string                `json:"scan" doc:"The fingerprint that a brush document with regions, seeds or edits must carry."`
	Scale      *analysis.Scale       `json:"scale,omitempty" doc:"What a document that is drawn on these axes needs to carry to other scans. Calibrated axes need none."`
	Options    analysis.Options      `json:"options"`
	Axes       []analysis.Axis       `json:"axes"`
	Fields     []fieldView           `json:"fields" doc:"The axes in order, then the other fields."`
	Maps       []mapView             `json:"maps" doc:"What is computed on request. The route of the fields counts on through these."`
	Shells     []analysis.Shell      `json:"shells,omitempty" doc:"The shells of the diffusion series, among which the option shells chooses."`
	Planes     []planeView           `json:"planes"`
	Anatomy    int                   `json:"anatomy" doc:"The index of the field that shows the anatomy best."`
	Telling    []int                 `json:"telling" doc:"The indices of all fields, the most telling first."`
	Centre     *[3]int               `json:"centre,omitempty" doc:"The voxel at the centre of the diffusion-weighted signal, which the slices open on."`
	Directions bool                  `json:"directions" doc:"Whether the analysis has the directions of diffusion."`
	Stretch    []float64             `json:"stretch" doc:"The 1-flats' height factor k(u), in even steps of u from -0.5 to 1.5."`
	Quality    analysis.Quality      `json:"quality"`
	OtherGrids []pipeline.SeriesGrid `json:"otherGrids,omitempty" doc:"The other series, on which a mask can be exported too."`
	PACSSeries []string              `json:"pacsSeries" doc:"The series that a send or a pacs.zip can have."`
	Warnings   []string              `json:"warnings"`
}

type fieldView struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
}

func fieldsOf(r *analysis.Result) (fields []fieldView) {
	for _, field := range r.Fields {
		fields = append(fields, fieldView{field.Name, field.Unit})
	}
	return fields
}

type planeView struct {
	Name string `json:"name"`
	analysis.Plane
	Extent analysis.Extent `json:"extent" doc:"Where to look for the plane's points."`
}

func (h Handlers) getView(ctx context.Context, in *rest.ByID) (*rest.Reply[analysisView], error) {
	analysed, err := h.Results.Open(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	r := analysed.Result
	view := analysisView{
		Grid: r.Grid, Box: r.Box(), Voxels: r.Voxels(), Scan: r.Scan(), Options: r.Options, Axes: r.Axes,
		Anatomy: r.AnatomyField(), Quality: r.Quality, Shells: analysed.Report.Shells, Warnings: analysed.Report.Warnings,
		OtherGrids: analysed.OtherGrids(), Telling: tellingOrder(r), Centre: brainCentre(r), Directions: r.V1 != nil,
	}
	view.Scale, view.PACSSeries = r.Scale(), analysed.PACSSeries()
	view.Fields, view.Maps = fieldsOf(r), mapsOf(r)
	for _, plane := range r.Planes() {
		extent, err := r.Extent(plane)
		if err != nil {
			return nil, err
		}
		view.Planes = append(view.Planes, planeView{plane.Name(), plane, extent})
	}
	for step := range stretchSteps + 1 {
		view.Stretch = append(view.Stretch, analysis.Stretch(2*float64(step)/stretchSteps-0.5))
	}
	return &rest.Reply[analysisView]{Body: view}, nil
}

type densityInput struct {
	ID          string  `path:"id"`
	Plane       string  `path:"plane" example:"flat1_0"`
	Mode        string  `query:"mode" enum:"dynamic,fixed,points" doc:"The default is the analysis's own."`
	MinStrength float64 `query:"minStrength" minimum:"0" maximum:"1"`
}

func (h Handlers) getDensity(ctx context.Context, in *densityInput) (*huma.StreamResponse, error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	plane, err := planeNamed(r, in.Plane)
	if err != nil {
		return nil, err
	}
	d, err := r.Density(ctx, plane, analysis.DensityOptions{Mode: in.Mode, MinStrength: in.MinStrength})
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	return packet(packetHeader{"width": d.Width, "height": d.Height, "x": plane.X, "y": plane.Y, "max": d.Max}, d.Levels())
}

func planeNamed(r *analysis.Result, name string) (analysis.Plane, error) {
	for _, plane := range r.Planes() {
		if plane.Name() == name {
			return plane, nil
		}
	}
	return analysis.Plane{}, huma.NewError(http.StatusNotFound, "The analysis has no such plane. Its view lists them.")
}

func (h Handlers) getSample(ctx context.Context, in *rest.ByID) (*huma.StreamResponse, error) {
	analysed, err := h.Results.Open(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	sample := analysed.Sample()
	voxels := make([]uint32, len(sample.Voxels))
	for n, index := range sample.Voxels {
		voxels[n] = uint32(index)
	}
	return packet(packetHeader{"count": len(voxels), "axes": len(analysed.Result.Axes)}, sample.Values, voxels)
}

type probeInput struct {
	ID string `path:"id"`
	I  int    `query:"i" required:"true"`
	J  int    `query:"j" required:"true"`
	K  int    `query:"k" required:"true"`
}

func (h Handlers) probe(ctx context.Context, in *probeInput) (*rest.Reply[analysis.Probe], error) {
	r, err := h.Results.Result(ctx, in.ID)
	if err != nil {
		return nil, err
	}
	probe, err := r.Probe(in.I, in.J, in.K)
	if err != nil {
		return nil, rest.Unprocessable(err)
	}
	return &rest.Reply[analysis.Probe]{Body: probe}, nil
}
