package dimse

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/cipd-project/cipd/internal/pacs"
)

// The ways to retrieve.
const (
	byEither = "auto"
	byGet    = "get"
	byMove   = "move"
)

// ArchiveConfig describes a Query/Retrieve SCP.
type ArchiveConfig struct {
	Peer
	// Retrieve is "get", "move" or "auto", which is the default: C-GET, and C-MOVE where that fails.
	Retrieve string
	// FetchTimeout is the silence after which a pull is given up; 0 for the default.
	FetchTimeout time.Duration
	// ReceiverAddress is the host and port at which the calling title takes C-STORE, or empty if it does not.
	ReceiverAddress string
	// Receiver is the server at that address. Only Fetch needs it.
	Receiver *Server
}

// Archive is a pacs.Archive that speaks C-FIND, C-GET and C-MOVE, in hierarchical queries of the Study Root model.
type Archive struct {
	config ArchiveConfig
	// linger is how long instances are waited for that an archive says it has moved.
	linger time.Duration
}

// NewArchive checks the archive's description. It does not connect.
func NewArchive(config ArchiveConfig) (*Archive, error) {
	config.FetchTimeout = cmp.Or(config.FetchTimeout, pacs.DefaultFetchTimeout)
	given := config.Retrieve
	config.Retrieve = cmp.Or(strings.TrimPrefix(strings.ToLower(given), "c-"), byEither)
	switch {
	case config.Retrieve != byEither && config.Retrieve != byGet && config.Retrieve != byMove:
		return nil, fmt.Errorf("retrieve is %q: use auto, get or move", given)
	case config.Retrieve == byMove && config.ReceiverAddress == "":
		return nil, errNoReceiver
	}
	return &Archive{config: config, linger: 10 * time.Second}, config.Check()
}
