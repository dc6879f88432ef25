// Package pacs holds what the two ways of talking to an archive, DIMSE and DICOMweb, have in common.
package pacs

import (
	"errors"
	"time"
)

// ErrRefused marks a failure that trying again will not mend.
var ErrRefused = errors.New("the peer refused")

const (
	// DefaultMaxAssociations is how many senders are served at once.
	DefaultMaxAssociations = 32
	// DefaultIdleTimeout is how long a peer may stay silent.
	DefaultIdleTimeout = 2 * time.Minute
)
