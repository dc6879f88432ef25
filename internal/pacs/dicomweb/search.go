package dicomweb

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// MaxMatches is how many studies a search returns.
const MaxMatches = 100

// Query holds matching keys, in the syntax of PS3.4 section C.2.2.2. An empty one matches all.
// PatientName is as a person types it: parts of the name, or a pattern.
type Query struct{ PatientName, PatientID, Date, UID string }

// Match is a study in an archive.
type Match struct {
	UID             string `json:"uid"`
	PatientName     string `json:"patientName"`
	PatientID       string `json:"patientId"`
	Date            string `json:"date" doc:"YYYYMMDD, or empty."`
	Description     string `json:"description"`
	AccessionNumber string `json:"accessionNumber"`
	Modalities      string `json:"modalities"`
	Instances       int    `json:"instances" doc:"0 if the archive does not say."`
}

// asURIQuery mends a form's encoding. A URI has no + for a space, and what RFC 3986 allows in a
// query is left unescaped, since some builds of Orthanc decode nothing there.
var asURIQuery = strings.NewReplacer("+", "%20", "%2A", "*", "%3F", "?", "%2F", "/", "%3A", ":", "%40", "@", "%2C", ",")

// shownFields are asked for by name, since not every archive returns them unasked.
var shownFields = strings.Join([]string{
	tagStudyDate, tagAccessionNumber, tagModalitiesInStudy, tagStudyDescription, tagPatientName, tagPatientID, tagStudyInstances,
}, ",")

// Search returns the studies that match, and whether the server has more (PS3.18 section 10.6).
// An archive does not say which ways of matching a name it knows, so they are tried until one finds something.
func (c *Client) Search(ctx context.Context, query Query) (matches []Match, more bool, err error) {
	var refusal error
	understood := false
	for _, way := range waysToMatch(query.PatientName) {
		keys := map[string]string{tagPatientID: query.PatientID, tagStudyDate: query.Date, tagStudyUID: query.UID, tagPatientName: way.name}
		if way.fuzzy {
			keys["fuzzymatching"] = "true"
		}
		found, more, err := c.searchBy(ctx, keys, shownFields)
		if isNotUnderstood(err) {
			found, more, err = c.searchBy(ctx, keys, tagStudyDescription)
		}
		if isNotUnderstood(err) {
			refusal = err
			continue
		} else if err != nil {
			return nil, false, err
		}
		if understood = true; way.fuzzy {
			// Some archives take this to mean names that sound alike, which are other patients'.
			found = slices.DeleteFunc(found, func(study object) bool { return !hasParts(study[tagPatientName], query.PatientName) })
		}
		if len(found) > 0 {
			return matchesOf(found), more, nil
		}
	}
	if !understood {
		return nil, false, refusal
	}
	return []Match{}, false, nil
}

func isNotUnderstood(err error) bool {
	status, _ := errors.AsType[statusError](err)
	return status == http.StatusBadRequest || status == http.StatusUnprocessableEntity || status == http.StatusNotImplemented
}

// searchBy makes one request, with the keys that are not empty.
func (c *Client) searchBy(ctx context.Context, keys map[string]string, fields string) (found []object, more bool, err error) {
	parameters := url.Values{"limit": {strconv.Itoa(MaxMatches + 1)}, "includefield": {fields}}
	for key, value := range keys {
		if value != "" {
			parameters.Set(key, value)
		}
	}
	response, err := c.get(ctx, "/studies?"+asURIQuery.Replace(parameters.Encode()), jsonType)
	if err != nil {
		return nil, false, err
	}
	defer response.Body.Close()
	if err := decode(response.Body, &found); err != nil {
		return nil, false, err
	}
	// A server with a lower limit of its own says so in a warning, PS3.18 section 8.3.4.4.
	capped := strings.Contains(strings.Join(response.Header.Values("Warning"), " "), "additional results")
	return found[:min(len(found), MaxMatches)], len(found) > MaxMatches || capped, nil
}

func matchesOf(studies []object) []Match {
	matches := make([]Match, len(studies))
	for n, study := range studies {
		matches[n] = Match{
			UID: study.text(tagStudyUID), PatientName: study.text(tagPatientName), PatientID: study.text(tagPatientID),
			Date: study.text(tagStudyDate), Description: study.text(tagStudyDescription), AccessionNumber: study.text(tagAccessionNumber),
			Modalities: study.text(tagModalitiesInStudy), Instances: study.number(tagStudyInstances),
		}
	}
	return matches
}
