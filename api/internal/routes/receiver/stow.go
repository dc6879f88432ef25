package receiver

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/klauspost/compress/gzip"
	"github.com/labstack/echo/v4"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/internal/pacs"
	"github.com/cipd-project/cipd/internal/pacs/dicomweb"
)

// maxStowInstances bounds the answer, which lists each instance of the request.
const maxStowInstances = 100_000

// Register adds the routes of STOW-RS.
func (h Handlers) Register(router *rest.Router) {
	router.Echo.POST(rest.StowPath, h.stow)
	router.Echo.POST(rest.StowPath+"/:study", h.stow)
}

// stow is the Store transaction of PS3.18 section 10.5.
func (h Handlers) stow(c echo.Context) error {
	r, study := c.Request(), c.Param("study")
	payload, err := decodedBody(r)
	if err != nil {
		return err
	}
	receipt := dicomweb.NewReceipt()
	err = h.receiveParts(r, payload, study, receipt)
	switch {
	case errors.Is(err, dicomweb.ErrMediaType):
		return huma.Error415UnsupportedMediaType(fmt.Sprintf("Nothing was stored: %v.", err))
	case receipt.Len() == 0 && err != nil:
		return huma.Error400BadRequest(fmt.Sprintf("Nothing was stored: %v.", err))
	case receipt.Len() == 0:
		return huma.Error400BadRequest("The request holds no instance.")
	case err != nil:
		// What came before the fault is stored, and the sender must learn that the rest is not.
		receipt.Refused("", "", pacs.CannotUnderstand)
	}
	return receipt.Write(c.Response(), r.Header.Get("Accept"))
}

// decodedBody undoes the Content-Encoding. The limits on an instance and on the disk apply to what comes out.
func decodedBody(r *http.Request) (io.Reader, error) {
	switch strings.ToLower(r.Header.Get("Content-Encoding")) {
	case "", "identity":
		return r.Body, nil
	case "gzip":
		payload, err := gzip.NewReader(r.Body)
		if err != nil {
			return nil, huma.Error400BadRequest("The payload is not gzip, as its Content-Encoding says.")
		}
		return payload, nil
	}
	return nil, huma.Error415UnsupportedMediaType("The Content-Encoding must be gzip, or absent.")
}

func (h Handlers) receiveParts(r *http.Request, payload io.Reader, study string, receipt *dicomweb.Receipt) error {
	transfer := h.Intake.Receive(rest.ActorOf(r.Context()), "stow-rs")
	defer transfer.Close()
	foreign := func(uid string) bool { return study != "" && uid != "" && uid != study }
	return dicomweb.EachInstance(r.Header.Get("Content-Type"), payload, func(instance pacs.Instance) error {
		if receipt.Len() == maxStowInstances {
			return errors.New("too many instances")
		}
		if foreign(instance.StudyUID) {
			receipt.Refused(instance.SOPClassUID, instance.SOPInstanceUID, pacs.DataSetMismatch)
		} else if stored, refusal := transfer.Add(r.Context(), instance.File); refusal != nil {
			h.Logger.Warn("STOW-RS instance refused", "status", refusal.Status.String())
			receipt.Refused(instance.SOPClassUID, instance.SOPInstanceUID, refusal.Status)
		} else if foreign(stored.StudyUID) {
			// Its UID lay too far in to be seen beforehand. It is filed under its own study.
			receipt.Refused(stored.SOPClassUID, stored.SOPInstanceUID, pacs.DataSetMismatch)
		} else {
			receipt.Stored(stored.SOPClassUID, stored.SOPInstanceUID)
		}
		return nil
	})
}
