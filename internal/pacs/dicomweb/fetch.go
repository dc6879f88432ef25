package dicomweb

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

// Accept headers, PS3.18 section 8.7.3.5.2.
const (
	asStored     = multipartType + "; transfer-syntax=*"
	uncompressed = multipartType + "; transfer-syntax=" + dicom.ExplicitVRLittleEndian
)

var (
	// ErrNoStudy means that the server does not have the study.
	ErrNoStudy = errors.New("it does not have this study")
	// ErrPartial means that the server sent only some of the study's instances, and said so.
	ErrPartial = errors.New("it sent only a part of the study")
)

// Fetch streams a study's instances to visit (PS3.18 section 10.4). They come as the server stores
// them, which spares it work and keeps private attributes as they are. Those in a syntax that
// cannot be decoded here are asked for again, uncompressed.
func (c *Client) Fetch(ctx context.Context, studyUID string, visit func(Instance) error) error {
	if !IsUID(studyUID) {
		return fmt.Errorf("%q is not a UID", studyUID)
	}
	study, decodable := "/studies/"+studyUID, dicom.TransferSyntaxes()
	var again []string
	seen := 0
	err := c.retrieve(ctx, study, asStored, uncompressed, func(i Instance) error {
		seen++
		if !slices.Contains(decodable, i.TransferSyntaxUID) && IsUID(i.SeriesUID) && IsUID(i.SOPInstanceUID) {
			again = append(again, study+"/series/"+i.SeriesUID+"/instances/"+i.SOPInstanceUID)
			return nil
		}
		return visit(i)
	})
	if seen == 0 && (err == nil || errors.Is(err, statusError(http.StatusNotFound)) || errors.Is(err, statusError(http.StatusGone))) {
		return ErrNoStudy
	}
	if err != nil && !errors.Is(err, ErrPartial) {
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
func (c *Client) retrieve(ctx context.Context, path, accept, otherwise string, visit func(Instance) error) error {
	response, err := c.get(ctx, path, accept)
	// The standard says 406, but servers also use 400, 500 and 501.
	if status, ok := errors.AsType[statusError](err); ok && slices.Contains([]statusError{400, 406, 500, 501}, status) {
		response, err = c.get(ctx, path, otherwise)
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
		return ErrPartial
	}
	return err
}
