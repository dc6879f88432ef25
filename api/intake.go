package api

import (
	"context"
	"errors"
	"io"

	"github.com/cipd-project/cipd/internal/store"
)

type intake struct{}

// intake begins to take the instances of one association or request.
func (s *Service) intake() *intake { return &intake{} }

// Add files one Part 10 instance, which is durable on return.
func (*intake) Add(context.Context, io.Reader) (store.Stored, error) {
	return store.Stored{}, errors.ErrUnsupported
}

// Close has the studies that were added to sorted out and analysed.
func (*intake) Close() {}
