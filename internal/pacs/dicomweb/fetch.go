package dicomweb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// Accept headers, PS3.18 section 8.7.3.5.2.
const (
	asStored     = multipartType + "; transfer-syntax=*"
	uncompressed = multipartType + "; transfer-syntax=" + dicom.ExplicitVRLittleEndian
)

// Fetch streams the instances of a study or of some series (PS3.18 section 10.4).
func (c *Client) Fetch(ctx context.Context, pull pacs.Pull) error {
	if err := pull.Check(); err != nil {
		return err
	}
	if pull.Expect != nil {
		pull.Expect(c.count(ctx, pull))
	}
	study := "/studies/" + pull.StudyUID
	visit := func(instance pacs.Instance) error {
		_ = pull.Keep("wado-rs", instance) // there is nobody to tell of a refusal
		return ctx.Err()
	}
	if len(pull.Series) == 0 {
		return c.fetch(ctx, study, study, visit)
	}
	var partial error
	absent := 0
	for _, series := range pull.Series {
		switch err := c.fetch(ctx, study, study+"/series/"+series, visit); {
		case errors.Is(err, pacs.ErrNoStudy):
			absent++
		case errors.Is(err, pacs.ErrPartial):
			partial = err
		case err != nil:
			return err
		}
	}
	return cmp.Or(pull.Lacking(absent), partial)
}

// count returns how many instances a pull will bring, or 0 if the archive does not say.
func (c *Client) count(ctx context.Context, pull pacs.Pull) int {
	if len(pull.Series) > 0 {
		listed, _ := c.Series(ctx, pull.StudyUID)
		return pull.Among(listed)
	}
	if found, _, _ := c.Search(ctx, pacs.Query{UID: pull.StudyUID}); len(found) == 1 && found[0].UID == pull.StudyUID {
		return found[0].Instances
	}
	return 0
}

// fetch gets the instances at a path as the server stores them, which spares it work and keeps private
// attributes as they are. Those in a syntax that cannot be decoded here are asked for again, uncompressed.
func (c *Client) fetch(ctx context.Context, study, path string, visit func(pacs.Instance) error) error {
	decodable := dicom.TransferSyntaxes()
	var again []string
	seen := 0
	err := c.retrieve(ctx, path, asStored, uncompressed, func(i pacs.Instance) error {
		seen++
		if !slices.Contains(decodable, i.TransferSyntaxUID) && pacs.IsUID(i.SeriesUID) && pacs.IsUID(i.SOPInstanceUID) {
			again = append(again, study+"/series/"+i.SeriesUID+"/instances/"+i.SOPInstanceUID)
			return nil
		}
		return visit(i)
	})
	if seen == 0 && (err == nil || errors.Is(err, statusError(http.StatusNotFound)) || errors.Is(err, statusError(http.StatusGone))) {
		return pacs.ErrNoStudy
	}
	if err != nil && !errors.Is(err, pacs.ErrPartial) {
		return err
	}
	for _, instance := range again {
		if err := c.retrieve(ctx, instance, uncompressed, asStored, visit); err != nil {
			return err
		}
	}
	return err
}

// retrieve asks for one form and, if the server will not give that, for the other.
func (c *Client) retrieve(ctx context.Context, path, accept, otherwise string, visit func(pacs.Instance) error) error {
	response, err := c.get(ctx, c.fetching, path, accept)
	// The standard says 406, but servers also use 400, 500 and 501.
	if status, ok := errors.AsType[statusError](err); ok && slices.Contains([]statusError{400, 406, 500, 501}, status) {
		response, err = c.get(ctx, c.fetching, path, otherwise)
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusNoContent {
		return nil
	}
	err = EachInstance(response.Header.Get("Content-Type"), response.Body, visit)
	switch {
	case errors.Is(err, ErrMediaType):
		return errors.New("its answer is not DICOM; check that its URL is the root of DICOMweb")
	case err == nil && response.StatusCode == http.StatusPartialContent:
		return fmt.Errorf("%w (HTTP 206); its administrator must bring the rest online, or have it decompressed", pacs.ErrPartial)
	}
	return err
}
