package dicomweb

import (
	"encoding/json"
	"encoding/xml"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/pacs"
)

// Receipt is the answer to a store request: the Store Instances Response Module, PS3.18 annex I.
type Receipt struct {
	module          object
	stored, refused int
	noRoom, faulty  bool
}

// NewReceipt returns one that lists nothing yet.
func NewReceipt() *Receipt {
	// Retrieve URLs are present and empty, since nothing can be retrieved from here.
	return &Receipt{module: object{}.add(tagRetrieveURL, "UR", "")}
}

func reference(classUID, instanceUID string) object {
	return object{}.add(tagReferencedClass, "UI", classUID).add(tagReferencedInstance, "UI", instanceUID)
}

// Stored lists an instance that is safe.
func (r *Receipt) Stored(classUID, instanceUID string) {
	r.stored++
	r.module.add(tagReferencedSOPs, "SQ", reference(classUID, instanceUID).add(tagRetrieveURL, "UR", ""))
}

// Refused lists a failure. The UIDs are empty if it cannot be tied to an instance.
func (r *Receipt) Refused(classUID, instanceUID string, reason pacs.Status) {
	r.refused++
	r.noRoom = r.noRoom || reason == pacs.OutOfResources
	r.faulty = r.faulty || reason == pacs.ProcessingFailure
	sequence, item := tagOtherFailures, object{}
	if pacs.IsUID(classUID) && pacs.IsUID(instanceUID) {
		sequence, item = tagFailedSOPs, reference(classUID, instanceUID)
	}
	r.module.add(sequence, "SQ", item.add(tagFailureReason, "US", int(reason)))
}

// Len returns the number of entries.
func (r *Receipt) Len() int { return r.stored + r.refused }

// status follows PS3.18 table 10.5.3-1. Failures on this side are 5xx, which senders try again.
func (r *Receipt) status() int {
	switch {
	case r.refused == 0:
		return http.StatusOK
	case r.stored > 0:
		return http.StatusAccepted
	case r.noRoom:
		return http.StatusInsufficientStorage
	case r.faulty:
		return http.StatusInternalServerError
	}
	return http.StatusConflict
}

// Write sends the receipt as JSON, or as XML if the Accept header prefers that.
func (r *Receipt) Write(w http.ResponseWriter, accept string) error {
	if !prefersXML(accept) {
		w.Header().Set("Content-Type", jsonType)
		w.WriteHeader(r.status())
		return json.NewEncoder(w).Encode(r.module)
	}
	w.Header().Set("Content-Type", xmlType)
	w.WriteHeader(r.status())
	if _, err := io.WriteString(w, xml.Header); err != nil {
		return err
	}
	return xml.NewEncoder(w).Encode(r.module)
}

func prefersXML(accept string) bool {
	best, isXML := 0.0, false
	for entry := range strings.SplitSeq(accept, ",") {
		mediaType, parameters, _ := mime.ParseMediaType(entry)
		quality, err := strconv.ParseFloat(parameters["q"], 64)
		if err != nil {
			quality = 1
		}
		if quality > best && (strings.HasSuffix(mediaType, "xml") || strings.HasSuffix(mediaType, "json")) {
			best, isXML = quality, strings.HasSuffix(mediaType, "xml")
		}
	}
	return isXML
}
