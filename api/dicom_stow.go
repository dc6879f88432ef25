package api

import (
	"errors"
	"fmt"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/internal/dicomweb"
	"github.com/cipd-project/cipd/internal/dimse"
)

const (
	stowPath = "/dicom-web/studies"
	// maxStowInstances bounds the answer, which lists each instance of the request.
	maxStowInstances = 100_000
)

func (s *Service) stowRoutes() {
	s.echo.POST(stowPath, s.stow)
	s.echo.POST(stowPath+"/:study", s.stow)
}

// stow is the Store transaction of PS3.18 section 10.5.
func (s *Service) stow(c echo.Context) error {
	r, study := c.Request(), c.Param("study")
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		return huma.Error415UnsupportedMediaType("Send the instances without a Content-Encoding.")
	}
	receipt := dicomweb.NewReceipt()
	err := s.receiveParts(c, study, receipt)
	switch {
	case errors.Is(err, dicomweb.ErrMediaType):
		return huma.Error415UnsupportedMediaType(fmt.Sprintf("Nothing was stored: %v.", err))
	case receipt.Len() == 0 && err != nil:
		return huma.Error400BadRequest(fmt.Sprintf("Nothing was stored: %v.", err))
	case receipt.Len() == 0:
		return huma.Error400BadRequest("The request holds no instance.")
	case err != nil:
		// What came before the fault is stored, and the sender must learn that the rest is not.
		receipt.Refused("", "", dimse.CannotUnderstand)
	}
	return receipt.Write(c.Response(), r.Header.Get("Accept"))
}

func (s *Service) receiveParts(c echo.Context, study string, receipt *dicomweb.Receipt) error {
	r := c.Request()
	reception := s.newReception(visitorOf(r.Context()), "stow-rs")
	defer reception.Close()
	return dicomweb.EachInstance(r.Header.Get("Content-Type"), r.Body, func(instance dicomweb.Instance) error {
		if receipt.Len() == maxStowInstances {
			return errors.New("too many instances")
		}
		if study != "" && instance.StudyUID != study {
			receipt.Refused(instance.SOPClassUID, instance.SOPInstanceUID, dimse.DataSetMismatch)
			return nil
		}
		if stored, refusal := reception.add(r.Context(), instance.File); refusal != nil {
			s.log.Warn("STOW-RS instance refused", "status", refusal.Status.String())
			receipt.Refused(instance.SOPClassUID, instance.SOPInstanceUID, refusal.Status)
		} else {
			receipt.Stored(stored.SOPClassUID, stored.SOPInstanceUID)
		}
		return nil
	})
}
