package api

import (
	"log/slog"
	"time"
)

// Config says how a Service runs. Only DataDir is required.
type Config struct {
	// DataDir is the folder that holds studies, results and brushes. It is created if need be.
	DataDir string
	// BasePath is the prefix that requests carry, such as "/cipd". Leave it empty if a proxy or
	// http.StripPrefix removes the prefix.
	BasePath string
	// Demo adds synthetic studies with example brushes, unless they are there already.
	Demo bool
	// Motion corrects the diffusion series of every new analysis for head motion and eddy currents.
	Motion bool
	// Logger receives no patient data. The default is slog.Default.
	Logger *slog.Logger
	// Retention is how long after its latest delivery a study is deleted. Zero keeps it for ever.
	Retention time.Duration
	// AuditRetention is how long an entry of the audit log is kept. Zero keeps it for ever.
	AuditRetention time.Duration
	Limits         Limits

	Access       Access
	DICOM        DICOM
	Archives     []Archive
	Destinations []Destination
}

// Limits bounds what the service takes and holds. Sizes are in bytes; zero means the default.
type Limits struct {
	// Quota is the size of the stored studies past which new files are refused. The default is none.
	Quota int64
	// Upload is the size of one upload, as sent and again with its zips unpacked, and of one
	// instance. The default is 8 GiB.
	Upload int64
	// Cache is the memory for open analyses. The one in use is kept even if it is larger. The
	// default is 2 GiB.
	Cache int64
}

func (l Limits) withDefaults() Limits {
	if l.Upload == 0 {
		l.Upload = 8 << 30
	}
	if l.Cache == 0 {
		l.Cache = 2 << 30
	}
	return l
}
