package api

import "github.com/cipd-project/cipd/api/internal/store"

// intake takes the instances of one association or request.
type intake struct {
	*store.Delivery
	service *Service
}

func (s *Service) intake() *intake { return &intake{s.store.Deliver(s.config.Limits.Upload), s} }

// Close has the studies that were added to sorted out and analysed.
func (i *intake) Close() {
	// The instances are safe, and the sorting is asked for again later, so the sender need not know.
	if err := i.Delivery.Close(); err != nil {
		i.service.log.Error("cannot queue the sorting of a study yet", "error", err)
	}
}
