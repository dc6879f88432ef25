package api

import (
	"github.com/cipd-project/cipd/analysis"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/volume"
)

// What a client reads of the answers whose types are private to their routes.
type (
	studyList  struct{ Studies []store.Study }
	presetList struct{ Presets []store.Preset }
	sendList   struct{ Sends []store.Send }
	auditPage  struct{ Entries []store.AuditEntry }
	uploaded   struct{ Studies, Warnings []string }

	analysisView struct {
		Grid   volume.Grid
		Planes []struct {
			Name string
			analysis.Plane
		}
	}
	adaptedDocument struct {
		Document *analysis.Document
		Warnings []string
	}
)
