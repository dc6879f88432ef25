//go:build gl && linux

package render

import (
	"context"
	"fmt"
	"image"
	"slices"
	"strconv"
	"time"

	"github.com/cipd-project/cipd/render/internal/opengl"
)

func openGL() error {
	if _, err := opengl.Open(); err != nil {
		return fmt.Errorf("%w: %w", ErrNoOpenGL, err)
	}
	return nil
}

// kept holds the media of the last scene, since the next picture is mostly
// another view of it. Only the OpenGL thread touches it.
var kept struct {
	anatomy, features keptMedium
	expiry            *time.Timer
}

// keepFor is short, because the scan may be deleted meanwhile.
const keepFor = 30 * time.Second

func keepAWhile() {
	if kept.expiry != nil {
		kept.expiry.Stop()
	}
	kept.expiry = time.AfterFunc(keepFor, forgetKept)
}

func forgetKept() {
	_ = opengl.Do(context.Background(), func() error {
		kept.anatomy.forget()
		kept.features.forget()
		return nil
	})
}

type keptMedium struct {
	*medium
	fingerprint uint64
}

func (k *keptMedium) forget() {
	k.delete()
	k.medium = nil
}

func (k *keptMedium) update(fingerprint uint64, prefilter func() *medium) *medium {
	if k.medium == nil || k.fingerprint != fingerprint {
		k.forget()
		*k = keptMedium{prefilter(), fingerprint}
	}
	return k.medium
}

// cast draws the scene with oversampling² rays to a pixel, and an orientation cube that is markerSize pixels wide.
func (s *scene) cast(ctx context.Context, view View, oversampling int, markerSize float64) (picture *image.RGBA, err error) {
	anatomyPrint, featurePrint := s.fingerprints()
	err = opengl.Do(ctx, func() error {
		defer keepAWhile()
		uniforms := s.uniforms(view)
		kept.anatomy.update(anatomyPrint, s.prefilterAnatomy).bind("anatomy", uniforms)
		if s.features != nil {
			features := kept.features.update(featurePrint, s.prefilterFeatures)
			features.bind("feature", uniforms)
			uniforms["featurePaint"] = features.paint
		}
		if err := ctx.Err(); err != nil {
			return err
		}

		width, height := oversampling*view.Width, oversampling*view.Height
		back, front, marked := opengl.NewImage(width, height), opengl.NewImage(width, height), opengl.NewImage(view.Width, view.Height)
		defer opengl.Delete(back, front, marked)
		if s.anatomyOpacity(view) > 0 {
			run("anatomy", back, uniforms)
		}
		uniforms["anatomyPicture"] = back
		if s.features != nil {
			run("features", front, uniforms)
		}
		uniforms["featurePicture"], uniforms["markerSize"] = front, markerSize
		run("present", marked, uniforms)
		if markerSize > 0 {
			// A software rasteriser would run the long shader for every pixel.
			for _, place := range markPlaces(view, int(markerSize)+1) {
				opengl.Within(place, func() { run("marks", marked, uniforms) })
			}
		}
		picture = marked.Read()
		return nil
	})
	if err != nil && ctx.Err() == nil {
		// A medium that failed would give the next picture missing parts and no error.
		forgetKept()
	}
	return picture, err
}

// markPlaces returns rectangles that hold the two letters and the cube of shaders/marks.frag.glsl.
func markPlaces(view View, marker int) []image.Rectangle {
	low, high := view.Height/2-marker/2, view.Height/2+marker/2+1
	return []image.Rectangle{
		image.Rect(0, low, marker, high), image.Rect(view.Width-marker, low, view.Width, high),
		image.Rect(view.Width-2*marker, 0, view.Width, 2*marker),
	}
}

func (m *medium) bind(name string, uniforms opengl.Uniforms) {
	uniforms[name+"Origin"] = [3]float64{float64(m.origin[0]), float64(m.origin[1]), float64(m.origin[2])}
	uniforms[name+"Stride"] = m.stride
	uniforms[name+"Shape"], uniforms[name+"Surface"], uniforms[name+"Gaps"] = m.shape, m.surface, m.gaps
	for n, level := range m.levels {
		uniforms[name+"Level"+strconv.Itoa(n)] = level
	}
}

func (s *scene) uniforms(view View) opengl.Uniforms {
	affine := [16]float32{15: 1}
	for r, row := range s.grid.Affine {
		for c, value := range row {
			affine[4*c+r] = float32(value)
		}
	}
	var clipAxis [3]float64
	if axis := slices.Index(clipPlanes, view.Clip); axis >= 0 {
		clipAxis[axis] = 1
	}
	behind := backdrops[view.Background]
	return opengl.Uniforms{
		"affine": affine, "sphere": s.anatomy.Sphere, "cell": s.cell(), "fineVoxels": fineVoxels(s.cell()),
		"size":  [2]float64{float64(view.Width), float64(view.Height)},
		"orbit": [2]float64{view.Azimuth, view.Elevation}, "pan": view.Pan, "zoom": view.Zoom,
		"clipAxis": clipAxis, "clipOffset": view.ClipOffset,
		"shading": slices.Index(shadings, view.Shading), "samplingRate": view.SamplingRate,
		"anatomyOpacity": s.anatomyOpacity(view),
		"backdrop":       scaled([3]float64{float64(behind.R), float64(behind.G), float64(behind.B)}, 1.0/255),
	}
}
