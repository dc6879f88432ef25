package dicomweb

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/http"
	"strings"

	"github.com/cipd-project/cipd/internal/pacs"
)

// Store sends Part 10 files in one request (PS3.18 section 10.5). It succeeds only if the server
// takes them all. A failure that trying again will not mend is a pacs.ErrRefused.
func (c *Client) Store(ctx context.Context, files [][]byte) error {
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
	response, err := c.do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return checkReceipt(response, len(files))
}

func checkReceipt(response *http.Response, sent int) error {
	var receipt object
	unreadable := decode(response.Body, &receipt)
	if failures := append(receipt.items(tagFailedSOPs), receipt.items(tagOtherFailures)...); len(failures) > 0 {
		reason := pacs.Status(failures[0].number(tagFailureReason))
		if reason.Transient() {
			return fmt.Errorf("it could not store %d of %d instances, with status %v", len(failures), sent, reason)
		}
		return fmt.Errorf("%w %d of %d instances, with status %v", pacs.ErrRefused, len(failures), sent, reason)
	}
	switch stored := len(receipt.items(tagReferencedSOPs)); {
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
