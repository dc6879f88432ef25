package dicomweb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/pacs"
)

// errCutShort means that the server named instances that it has already, and was silent about others.
var errCutShort = errors.New("it has some of the instances already, and did not confirm the others")

// Store sends Part 10 files in one request (PS3.18 section 10.5). It succeeds only if the server
// takes or has them all. A failure that trying again will not mend is a pacs.ErrRefused.
func (c *Client) Store(ctx context.Context, files [][]byte) error {
	if err := c.store(ctx, files); !errors.Is(err, errCutShort) {
		return err
	}
	// A server may give up a whole request at its first duplicate.
	for n := range files {
		if err := c.store(ctx, files[n:n+1]); err != nil {
			return fmt.Errorf("instance %d of %d: %w", n+1, len(files), err)
		}
	}
	return nil
}

func (c *Client) store(ctx context.Context, files [][]byte) error {
	// The files are not copied, and the length is known: some servers take no chunked request.
	boundary := rand.Text()
	var payload net.Buffers
	for _, file := range files {
		header := fmt.Appendf(nil, "--%s\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n", boundary, dicomType, len(file))
		payload = append(payload, header, file, []byte("\r\n"))
	}
	payload = append(payload, []byte("--"+boundary+"--\r\n"))
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.server.URL+"/studies", &payload)
	if err != nil {
		return err
	}
	for _, piece := range payload {
		request.ContentLength += int64(len(piece))
	}
	request.Header.Set("Content-Type", multipartType+"; boundary="+boundary)
	request.Header.Set("Accept", jsonType)
	response, err := c.do(c.http, request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return checkReceipt(response, len(files))
}

func checkReceipt(response *http.Response, sent int) error {
	var receipt object
	unreadable := decode(response.Body, &receipt)
	reasonOf := func(failure object) pacs.Status { return pacs.Status(failure.number(tagFailureReason)) }
	declined := append(receipt.items(tagFailedSOPs), receipt.items(tagOtherFailures)...)
	failures := slices.DeleteFunc(slices.Clone(declined), func(failure object) bool { return reasonOf(failure).Held() })
	if len(failures) > 0 {
		reason := reasonOf(failures[0])
		if reason.Transient() {
			return fmt.Errorf("it could not store %d of %d instances, with status %v", len(failures), sent, reason)
		}
		return fmt.Errorf("%w %d of %d instances, with status %v", pacs.ErrRefused, len(failures), sent, reason)
	}
	switch stored := len(receipt.items(tagReferencedSOPs)); {
	case len(declined) > 0 && stored+len(declined) < sent:
		return errCutShort
	case len(declined) > 0:
		return nil
	case response.StatusCode/100 != 2:
		return statusError(response.StatusCode)
	case response.StatusCode == http.StatusOK && strings.HasPrefix(response.Header.Get("Content-Type"), xmlType):
		return nil // an old server that ignores Accept
	case unreadable != nil:
		return unreadable // such as a login page
	case stored < sent && (stored > 0 || response.StatusCode != http.StatusOK):
		return fmt.Errorf("it confirmed only %d of %d instances", stored, sent)
	}
	return nil
}
