package sends

import (
	"context"
	"errors"
	"fmt"

	"github.com/cipd-project/cipd/internal/pacs"
)

// Sender delivers Part 10 files to one destination, by whatever protocol.
type Sender func(ctx context.Context, files [][]byte) error

// Destinations has the configured senders by name.
type Destinations map[string]Sender

// Deliver sends Part 10 files, in order, to the configured destination of that name.
func (d Destinations) Deliver(ctx context.Context, destination string, files [][]byte) error {
	send, ok := d[destination]
	if !ok {
		return fmt.Errorf("%w: %q", errNoDestination, destination)
	}
	return send(ctx, files)
}

var errNoDestination = errors.New("no such destination is configured")

// IsPermanent reports whether an error of Deliver would only come again.
func IsPermanent(err error) bool {
	return errors.Is(err, pacs.ErrRefused) || errors.Is(err, errNoDestination)
}
