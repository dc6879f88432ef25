// Package intake takes DICOM instances into the store, whether they are uploaded, pushed or pulled.
package intake

import (
	"log/slog"

	"github.com/cipd-project/cipd/api/internal/audit"
	"github.com/cipd-project/cipd/api/internal/metrics"
	"github.com/cipd-project/cipd/api/internal/store"
)

// Intake holds what every way in needs.
type Intake struct {
	Store   *store.Store
	Logger  *slog.Logger
	Audit   *audit.Log
	Metrics *metrics.Metrics
	// MaxBytes is the size of one instance, and of one upload.
	MaxBytes int64
}

// Delivery takes the instances of one association or request.
type Delivery struct {
	*store.Delivery
	log *slog.Logger
}

// Deliver begins a delivery, which must be closed.
func (in *Intake) Deliver() *Delivery { return &Delivery{in.Store.Deliver(in.MaxBytes), in.Logger} }

// Close has the studies that were added to sorted out and analysed.
func (d *Delivery) Close() {
	// The instances are safe, and the sorting is asked for again later, so the sender need not know.
	if err := d.Delivery.Close(); err != nil {
		d.log.Error("cannot queue the sorting of a study yet", "error", err)
	}
}
