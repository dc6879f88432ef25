package pipeline

import (
	"sync"
	"time"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/internal/sys/version"
	"github.com/cipd-project/cipd/volume"
)

const notice = "For research, not for diagnosis."

// Report is report.json: what an analysis read and did.
type Report struct {
	Version string `json:"cipd"`
	Notice  string `json:"notice"`
	// Scan is the fingerprint of the input's voxels and geometry.
	Scan   string  `json:"scan"`
	Inputs []Input `json:"inputs"`
	// ReadFields names the fields that came from the inputs. The others are derived.
	ReadFields []string    `json:"readFields"`
	Grid       volume.Grid `json:"grid"`
	// Voxels counts the foreground.
	Voxels int `json:"voxels"`
	// Gradients holds b, x, y and z in RAS for each volume used.
	Gradients [][4]float64 `json:"gradients"`
	// Shells lists all those of the diffusion series, fitted or not.
	Shells []analysis.Shell `json:"shells,omitempty"`
	// GradientSource says which attribute or file gave the directions, and in which coordinate system.
	GradientSource string           `json:"gradientSource,omitempty"`
	Parameters     analysis.Options `json:"parameters"`
	Axes           []analysis.Axis  `json:"axes"`
	Alignment      Alignment        `json:"alignment,omitempty"`
	Quality        analysis.Quality `json:"quality"`
	Warnings       []string         `json:"warnings"`
	Stages         []Stage          `json:"stages"`
}

// Stage is the time that one step took.
type Stage struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
}

func newReport(input analysis.Input, result *analysis.Result, stages []Stage) Report {
	report := Report{
		Version: version.String(), Notice: notice, Scan: result.Scan(), Inputs: []Input{}, ReadFields: []string{},
		Grid: result.Grid, Voxels: result.Voxels(), Gradients: [][4]float64{}, Quality: result.Quality, Alignment: alignmentOf(result),
		Parameters: result.Options, Axes: result.Axes, Warnings: append([]string{}, result.Warnings...), Stages: stages,
	}
	for _, field := range input.Fields {
		report.ReadFields = append(report.ReadFields, field.Name)
	}
	if input.Diffusion != nil {
		shells, taken, _ := analysis.ChooseShells(input.Diffusion.Gradients, result.Options.Shells) // checked by the analysis
		report.Shells = shells
		for n, g := range input.Diffusion.Gradients {
			if result.Options.Motion {
				g.Direction = result.Quality.Diffusion.Volumes[n].Direction
			}
			if taken[n] {
				report.Gradients = append(report.Gradients, [4]float64{g.B, g.Direction[0], g.Direction[1], g.Direction[2]})
			}
		}
	}
	return report
}

// fillShells completes a stored report that lists no shells: all its gradients were fitted.
func (r *Report) fillShells() {
	if r.Shells != nil {
		return
	}
	var gradients []volume.Gradient
	for _, g := range r.Gradients {
		gradients = append(gradients, volume.Gradient{B: g[0], Direction: volume.Vec3(g[1:])})
	}
	r.Shells, _, _ = analysis.ChooseShells(gradients, nil) // only a choice can fail
}

// stopwatch times the stages as their progress passes through it.
type stopwatch struct {
	next Progress

	mu      sync.Mutex
	stages  []Stage
	started time.Time
}

func newStopwatch(next Progress) *stopwatch { return &stopwatch{next: next} }

func (w *stopwatch) progress(stage string, done float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.stages) == 0 || w.stages[len(w.stages)-1].Name != stage {
		w.stages, w.started = append(w.stop(), Stage{Name: stage}), time.Now()
	}
	if w.next != nil {
		w.next(stage, done)
	}
}

// stop ends the running stage and returns them all.
func (w *stopwatch) stop() []Stage {
	if len(w.stages) > 0 {
		w.stages[len(w.stages)-1].Seconds = secondsSince(w.started)
	}
	return w.stages
}

// secondsSince returns the time since start, to the millisecond.
func secondsSince(start time.Time) float64 { return float64(time.Since(start).Milliseconds()) / 1000 }
