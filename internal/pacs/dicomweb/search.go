package dicomweb

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cipd-project/cipd/internal/pacs"
)

// asURIQuery mends a form's encoding. A URI has no + for a space, and what RFC 3986 allows in a
// query is left unescaped, since some builds of Orthanc decode nothing there.
var asURIQuery = strings.NewReplacer("+", "%20", "%2A", "*", "%3F", "?", "%2F", "/", "%3A", ":", "%40", "@", "%2C", ",")

// shownFields are asked for by name, since not every archive returns them unasked.
var shownFields = strings.Join([]string{
	tagStudyDate, tagAccessionNumber, tagModalitiesInStudy, tagStudyDescription, tagPatientName, tagPatientID, tagStudyInstances,
}, ",")

// Search returns the studies that match, and whether the server has more (PS3.18 section 10.6).
// An archive does not say which ways of matching a name it knows, so they are tried until one finds something.
func (c *Client) Search(ctx context.Context, query pacs.Query) (matches []pacs.Match, more bool, err error) {
	var refusal error
	understood := false
	typed := pacs.TypedName(query.PatientName)
	for _, way := range waysToMatch(typed) {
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
			found = slices.DeleteFunc(found, func(study object) bool { return !typed.IsIn(inAllScripts(study[tagPatientName])) })
		}
		if len(found) > 0 {
			return matchesOf(found), more, nil
		}
	}
	if !understood {
		return nil, false, refusal
	}
	return []pacs.Match{}, false, nil
}

func isNotUnderstood(err error) bool {
	status, _ := errors.AsType[statusError](err)
	return status == http.StatusBadRequest || status == http.StatusUnprocessableEntity || status == http.StatusNotImplemented
}

// searchBy makes one request, with the keys that are not empty.
func (c *Client) searchBy(ctx context.Context, keys map[string]string, fields string) (found []object, more bool, err error) {
	parameters := url.Values{"limit": {strconv.Itoa(pacs.MaxMatches + 1)}, "includefield": {fields}}
	for key, value := range keys {
		if value != "" {
			parameters.Set(key, value)
		}
	}
	found, capped, err := c.query(ctx, "/studies", parameters)
	return found[:min(len(found), pacs.MaxMatches)], len(found) > pacs.MaxMatches || capped, err
}

// query also reports whether the server held back matches.
func (c *Client) query(ctx context.Context, path string, parameters url.Values) (found []object, capped bool, err error) {
	response, err := c.get(ctx, c.http, path+"?"+asURIQuery.Replace(parameters.Encode()), jsonType)
	if err != nil {
		return nil, false, err
	}
	defer response.Body.Close()
	if err := decode(response.Body, &found); err != nil {
		return nil, false, err
	}
	// A server with a lower limit of its own says so in a warning, PS3.18 section 8.3.4.4.
	return found, strings.Contains(strings.Join(response.Header.Values("Warning"), " "), "additional results"), nil
}

func matchesOf(studies []object) []pacs.Match {
	matches := make([]pacs.Match, len(studies))
	for n, study := range studies {
		matches[n] = pacs.Match{
			UID: study.text(tagStudyUID), PatientName: study.text(tagPatientName), PatientID: study.text(tagPatientID),
			Date: study.text(tagStudyDate), Description: study.text(tagStudyDescription), AccessionNumber: study.text(tagAccessionNumber),
			Modalities: study.text(tagModalitiesInStudy), Instances: study.number(tagStudyInstances), Availability: study.text(tagAvailability),
		}
	}
	return matches
}

// seriesPage is how many series are asked for at a time. Some archives refuse a higher limit.
const seriesPage = 200

// Series lists a study's series, a page at a time.
func (c *Client) Series(ctx context.Context, studyUID string) ([]pacs.SeriesMatch, error) {
	if !pacs.IsUID(studyUID) {
		return nil, fmt.Errorf("%q is not a UID", studyUID)
	}
	var all []pacs.SeriesMatch
	listed := map[string]bool{}
	for offset := 0; len(all) <= pacs.MaxSeries; {
		path, page := "/studies/"+studyUID+"/series", url.Values{"limit": {strconv.Itoa(seriesPage)}, "offset": {strconv.Itoa(offset)}}
		// Not every archive returns these unasked, and not every one takes includefield.
		page.Set("includefield", tagSeriesDescription+","+tagSeriesNumber+","+tagModality+","+tagSeriesInstances)
		found, capped, err := c.query(ctx, path, page)
		if isNotUnderstood(err) {
			page.Del("includefield")
			found, capped, err = c.query(ctx, path, page)
		}
		if err != nil {
			return nil, err
		}
		before := len(all)
		for _, series := range found {
			if uid := series.text(tagSeriesUID); !listed[uid] {
				listed[uid] = true
				all = append(all, pacs.SeriesMatch{
					UID: uid, Number: series.number(tagSeriesNumber), Description: series.text(tagSeriesDescription),
					Modality: series.text(tagModality), Instances: series.number(tagSeriesInstances),
				})
			}
		}
		if offset += len(found); len(all) == before || len(found) < seriesPage && !capped {
			return all, nil
		}
	}
	return nil, pacs.ErrTooManySeries
}
