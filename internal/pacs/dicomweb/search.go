package dicomweb

import (
	"context"
	"net/url"
	"strconv"
	"strings"
)

// MaxMatches is how many studies a search returns.
const MaxMatches = 100

// Query holds matching keys, in the syntax of PS3.4 section C.2.2.2. An empty one matches all.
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
var asURIQuery = strings.NewReplacer("+", "%20", "%2A", "*", "%3F", "?", "%2F", "/", "%3A", ":", "%40", "@")

// Search returns the studies that match, and whether the server has more (PS3.18 section 10.6).
func (c *Client) Search(ctx context.Context, query Query) (matches []Match, more bool, err error) {
	parameters := url.Values{"limit": {strconv.Itoa(MaxMatches + 1)}, "includefield": {tagStudyDescription}}
	for tag, value := range map[string]string{tagPatientName: query.PatientName, tagPatientID: query.PatientID, tagStudyDate: query.Date, tagStudyUID: query.UID} {
		if value != "" {
			parameters.Set(tag, value)
		}
	}
	response, err := c.get(ctx, "/studies?"+asURIQuery.Replace(parameters.Encode()), jsonType)
	if err != nil {
		return nil, false, err
	}
	defer response.Body.Close()
	var found []object
	if err := decode(response.Body, &found); err != nil {
		return nil, false, err
	}
	matches = []Match{}
	for _, study := range found[:min(len(found), MaxMatches)] {
		matches = append(matches, Match{
			UID: study.text(tagStudyUID), PatientName: study.text(tagPatientName), PatientID: study.text(tagPatientID),
			Date: study.text(tagStudyDate), Description: study.text(tagStudyDescription), AccessionNumber: study.text(tagAccessionNumber),
			Modalities: study.text(tagModalitiesInStudy), Instances: study.number(tagStudyInstances),
		})
	}
	// A server with a lower limit of its own says so in a warning, PS3.18 section 8.3.4.4.
	capped := strings.Contains(strings.Join(response.Header.Values("Warning"), " "), "additional results")
	return matches, len(found) > MaxMatches || capped, nil
}
