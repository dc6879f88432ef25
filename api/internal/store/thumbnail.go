package store

import (
	"bytes"
	"os"
	"strconv"
)

// A thumbnail can be drawn again, so it is written without care: its first line is a hash of the
// picture and of what it shows, which a torn or outdated file fails.

const thumbnailFile = "thumbnail"

func thumbnailKey(a Analysis, tag string, picture []byte) string {
	return Fingerprint(strconv.Itoa(a.Revision), tag, string(picture))
}

// Thumbnail returns the picture that was saved for the same revision and tag, if there is one.
func (s *Store) Thumbnail(a Analysis, tag string) ([]byte, bool) {
	content, _ := os.ReadFile(s.path(analysisFolder(a), thumbnailFile))
	key, picture, _ := bytes.Cut(content, []byte("\n"))
	return picture, string(key) == thumbnailKey(a, tag, picture)
}

// SaveThumbnail replaces the picture of an analysis. It fails if the analysis was deleted.
func (s *Store) SaveThumbnail(a Analysis, tag string, picture []byte) error {
	name := s.path(analysisFolder(a), thumbnailFile)
	before := sizeOf(name)
	err := os.WriteFile(name, append([]byte(thumbnailKey(a, tag, picture)+"\n"), picture...), 0o600)
	s.space.used.Add(sizeOf(name) - before)
	return MarkFull(err)
}
