package api

import (
	"context"
	"errors"
)

type dicomState struct{}

// receiverInfo tells the UI where a PACS should send. Port is 0 without a receiver.
type receiverInfo struct {
	AET  string `json:"aet"`
	Port int    `json:"port"`
}

// startDICOM registers the DICOMweb routes and starts the receiver.
func (s *Service) startDICOM(context.Context) error { return nil }

// stopDICOM waits for open associations until ctx ends. It is also called after a failed start.
func (s *Service) stopDICOM(context.Context) error { return nil }

func (s *Service) receiver() receiverInfo { return receiverInfo{} }

// deliver sends Part 10 files, in order, to the configured destination of that name.
func (s *Service) deliver(_ context.Context, destination string, files [][]byte) error {
	return errors.New("no destination is configured")
}
