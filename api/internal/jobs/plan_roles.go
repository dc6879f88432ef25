package jobs

import (
	"path"
	"path/filepath"
	"slices"

	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/ingest"
	"github.com/cipd-project/cipd/internal/role"
)

// planCompanions gives each examination a multimodal analysis if it has two roles or more, and one
// of ADC, B0 and DWI if it has a routine DWI that none of the plans is for.
func planCompanions(examinations []ingest.Examination, plans []store.Plan, uploadedAs func(file string) string) (companions []store.Plan) {
	for _, e := range examinations {
		if len(e.Roles) > 1 {
			plan := store.Plan{Name: store.MultimodalName, Companion: true}
			for _, chosen := range e.Roles {
				plan.Series, plan.Roles = append(plan.Series, chosen.Series), append(plan.Roles, chosen.Role)
			}
			if first := e.Series[0].Series; len(examinations) > 1 && first.StudyUID == "" {
				plan.Name += ": " + path.Join(path.Dir(filepath.ToSlash(uploadedAs(first.Files[0]))), first.Name)
			}
			companions = append(companions, plan)
		}
		dwi := routineDWI(e)
		if dwi != nil && !(dwi.Kind == ingest.KindDiffusion && slices.ContainsFunc(plans, func(p store.Plan) bool { return slices.Contains(p.Series, dwi.ID) })) {
			plan := planOf(dwi)
			if plan.Companion = true; dwi.Kind == ingest.KindVolume {
				plan.Options = analysis.Options{Fields: []string{role.ADC, "B0", "DWI"}}
			}
			companions = append(companions, plan)
		}
	}
	return companions
}

// routineDWI returns the last diffusion series without a tensor, or else the last trace. Beside a DTI, a trace is only the scanner's digest of that.
func routineDWI(e ingest.Examination) (best *ingest.Series) {
	hasTensor := slices.ContainsFunc(e.Series, func(r *ingest.Recognition) bool { return r.Series.HasTensor() })
	for _, r := range e.Series {
		if s := r.Series; s.IsRoutineDWI() && (s.Kind == ingest.KindDiffusion || !hasTensor && (best == nil || best.Kind != ingest.KindDiffusion)) {
			best = s
		}
	}
	return best
}
