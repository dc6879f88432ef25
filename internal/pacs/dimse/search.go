package dimse

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// maxSifted is how many answers to one query are looked through for those that really match.
const maxSifted = 2000

// Search returns the studies that match, and whether the archive has more.
//
// PS3.4 section C.2.2.2 leaves it to an archive whether a name's case matters and which character
// sets it can match, and it does not tell. So a name is asked for in several ways.
func (a *Archive) Search(ctx context.Context, query pacs.Query) (matches []pacs.Match, more bool, err error) {
	if strings.ContainsFunc(query.PatientID, isDelimiter) {
		return nil, false, pacs.ErrDelimiterInID
	}
	name := strings.Join(strings.FieldsFunc(query.PatientName, isDelimiter), " ")
	s := &search{archive: a, query: query, name: pacs.TypedName(name), matches: []pacs.Match{}}
	if query.UID != "" {
		s.uids = strings.FieldsFunc(query.UID, func(r rune) bool { return r == ',' || r == '\\' })
		if s.uids = slices.DeleteFunc(s.uids, func(uid string) bool { return !pacs.IsUID(uid) }); len(s.uids) == 0 {
			return s.matches, false, nil
		}
	}
	s.askInEachCase(ctx, s.name.Pattern())
	if !s.understood && !s.name.IsPattern() && len(s.name.Parts()) > 0 {
		s.askInEachCase(ctx, s.name.Whole()+"*") // for an archive that refuses a leading wildcard
	}
	switch {
	case s.failure != nil:
		return nil, false, a.explain("C-FIND", s.failure)
	case !s.understood:
		return nil, false, a.explain("C-FIND", s.refusal)
	}
	return s.matches, s.more, nil
}

// isDelimiter reports a character that an archive would take for the end of a value, or the start of another character set.
func isDelimiter(r rune) bool { return r == '\\' || unicode.IsControl(r) }

// search gathers the answers to the forms of one query.
type search struct {
	archive *Archive
	query   pacs.Query
	name    pacs.TypedName
	uids    []string

	matches []pacs.Match
	more    bool
	// understood says that some form was answered, and ignoresCase that a match was in another case than was asked for.
	understood, ignoresCase bool
	// A refusal is of one form. A failure ends the search.
	refusal, failure error
}

func (s *search) askInEachCase(ctx context.Context, pattern string) {
	var asked []string
	for _, spelling := range []string{pattern, strings.ToUpper(pattern), capitalised(pattern)} {
		if !s.ignoresCase && !slices.Contains(asked, spelling) {
			asked = append(asked, spelling)
			s.askInEachSet(ctx, spelling)
		}
	}
}

var (
	word     = regexp.MustCompile(`[\pL\pM?]+`)
	notASCII = regexp.MustCompile(`\**([^\x00-\x7F]\**)+`)
)

func capitalised(pattern string) string {
	return word.ReplaceAllStringFunc(pattern, cases.Title(language.Und).String)
}

func (s *search) askInEachSet(ctx context.Context, name string) {
	id := s.query.PatientID
	keys := func(name, id any) *dicom.Dataset {
		return identifier("STUDY", dicom.StudyDescription, dicom.AccessionNumber, dicom.ModalitiesInStudy, dicom.NumberOfStudyRelatedInstances).
			Set(dicom.PatientName, name).Set(dicom.PatientID, id).Set(dicom.StudyDate, s.query.Date).Set(dicom.StudyInstanceUID, s.uids)
	}
	if !notASCII.MatchString(name + id) {
		s.ask(ctx, keys(name, id), false)
		return
	}
	s.ask(ctx, keys(name, id).Set(dicom.SpecificCharacterSet, dicom.UTF8), false)
	for _, set := range dicom.LegacySets(name + id) {
		s.ask(ctx, keys(set.Encode(name), set.Encode(id)).Set(dicom.SpecificCharacterSet, set.Terms), true)
	}
	// Wildcards stand in for the other letters, unless that would list the whole archive.
	name, id = notASCII.ReplaceAllString(name, "*"), notASCII.ReplaceAllString(id, "*")
	if len(s.matches) == 0 && strings.Trim(name+id, "*?^= ")+s.query.Date+s.query.UID != "" {
		s.ask(ctx, keys(name, id), true)
	}
}

// ask runs one form of the query. A loose one may also match other patients, who are dropped.
func (s *search) ask(ctx context.Context, keys *dicom.Dataset, loose bool) {
	if s.more || s.failure != nil {
		return
	}
	asked, answers := pacs.TypedName(keys.String(dicom.PatientName)), 0
	err := s.archive.find(ctx, keys, func(answer *dicom.Dataset) bool {
		// An archive that compares bytes may hand them back without saying what they are.
		if answer.String(dicom.SpecificCharacterSet) == "" && loose {
			answer.Set(dicom.SpecificCharacterSet, keys.Bytes(dicom.SpecificCharacterSet))
		}
		if match := matchOf(answer); s.fits(match, loose) {
			s.ignoresCase = s.ignoresCase || differsInCase(asked, match.PatientName)
			s.add(match)
		}
		answers++
		s.more = s.more || answers == maxSifted
		return !s.more
	})
	switch {
	case err == nil:
		s.understood = true
	case !isRefusal(err):
		s.failure = err
	case answers > 0:
		s.understood, s.more = true, true // it broke off at a limit of its own
	default:
		s.refusal = cmp.Or(s.refusal, err)
	}
}

func differsInCase(asked pacs.TypedName, name string) bool {
	return slices.ContainsFunc(asked.Parts(), func(part string) bool {
		return !strings.Contains(name, part) && strings.Contains(strings.ToLower(name), strings.ToLower(part))
	})
}

// fits drops what an archive matched wrongly. It may rightly match any ID with an empty one, PS3.4 section C.2.2.1.2.
func (s *search) fits(match pacs.Match, loose bool) bool {
	id := s.query.PatientID
	switch {
	case !pacs.IsUID(match.UID) || len(s.uids) > 0 && !slices.Contains(s.uids, match.UID):
		return false
	case strings.Trim(id, "*") != "" && match.PatientID == "":
		return false
	}
	return !loose || s.name.IsIn(match.PatientName) && pacs.TypedName(id).IsIn(match.PatientID)
}

func (s *search) add(match pacs.Match) {
	if slices.ContainsFunc(s.matches, func(m pacs.Match) bool { return m.UID == match.UID && m.PatientID == match.PatientID }) {
		return
	}
	if s.more = len(s.matches) == pacs.MaxMatches; !s.more {
		s.matches = append(s.matches, match)
	}
}

func matchOf(answer *dicom.Dataset) pacs.Match {
	instances, _ := answer.Int(dicom.NumberOfStudyRelatedInstances)
	return pacs.Match{
		UID: answer.String(dicom.StudyInstanceUID), PatientName: answer.String(dicom.PatientName), PatientID: answer.String(dicom.PatientID),
		Date: answer.String(dicom.StudyDate), Description: answer.String(dicom.StudyDescription), AccessionNumber: answer.String(dicom.AccessionNumber),
		Modalities: strings.Join(answer.Strings(dicom.ModalitiesInStudy), ", "), Instances: instances, Availability: answer.String(dicom.InstanceAvailability),
	}
}
