// Package dicomweb speaks the Studies Service of PS3.18: it searches (QIDO-RS), retrieves
// (WADO-RS) and stores (STOW-RS) as a client, and reads and answers a store request as a server.
package dicomweb

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"regexp"
	"strings"

	"github.com/cipd-project/cipd/internal/pacs"
)

const (
	dicomType     = "application/dicom"
	jsonType      = "application/dicom+json"
	xmlType       = "application/dicom+xml"
	multipartType = `multipart/related; type="application/dicom"`
)

// ErrMediaType means that a payload is not made of Part 10 files.
var ErrMediaType = errors.New("the Content-Type must be " + multipartType + " with a boundary, or " + dicomType)

// bareType finds a type parameter without the quotes that its slash needs. Earlier editions of
// PS3.18 wrote it so, and clients still do.
var bareType = regexp.MustCompile(`(?i)(;\s*type\s*=\s*)([^";\s]+)`)

// EachInstance streams the files of a payload to visit, one at a time, until visit returns an error.
func EachInstance(contentType string, payload io.Reader, visit func(pacs.Instance) error) error {
	mediaType, parameters, err := mime.ParseMediaType(bareType.ReplaceAllString(contentType, `$1"$2"`))
	if err != nil {
		return ErrMediaType
	}
	var peeker pacs.Peeker
	if mediaType == dicomType {
		return visitFile(&peeker, payload, visit)
	}
	partType := parameters["type"]
	if mediaType != "multipart/related" || parameters["boundary"] == "" || partType != "" && !strings.EqualFold(partType, dicomType) {
		return ErrMediaType
	}
	// The multipart reader takes an end inside a part's header for the end of all, so it is shown none.
	endless := io.MultiReader(bufio.NewReaderSize(payload, 64<<10), strings.NewReader("\r\n"), cutShort{})
	parts := multipart.NewReader(endless, parameters["boundary"])
	for {
		part, err := parts.NextRawPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			// The reader's own message may quote the payload.
			return errors.New("the multipart payload is cut short, or its boundaries are not as its Content-Type says")
		}
		if err := visitFile(&peeker, part, visit); err != nil {
			return err
		}
	}
}

type cutShort struct{}

func (cutShort) Read([]byte) (int, error) { return 0, io.ErrUnexpectedEOF }

func visitFile(peeker *pacs.Peeker, file io.Reader, visit func(pacs.Instance) error) error {
	instance, err := peeker.Peek(file)
	if err != nil {
		return fmt.Errorf("the payload is cut short: %w", err)
	}
	return visit(instance)
}
