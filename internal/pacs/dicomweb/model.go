package dicomweb

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Attributes, by the keys that the JSON model gives them.
const (
	tagStudyDate          = "00080020"
	tagAccessionNumber    = "00080050"
	tagAvailability       = "00080056"
	tagModality           = "00080060"
	tagModalitiesInStudy  = "00080061"
	tagStudyDescription   = "00081030"
	tagSeriesDescription  = "0008103E"
	tagReferencedClass    = "00081150"
	tagReferencedInstance = "00081155"
	tagRetrieveURL        = "00081190"
	tagFailureReason      = "00081197"
	tagFailedSOPs         = "00081198"
	tagReferencedSOPs     = "00081199"
	tagOtherFailures      = "0008119A"
	tagPatientName        = "00100010"
	tagPatientID          = "00100020"
	tagStudyUID           = "0020000D"
	tagSeriesUID          = "0020000E"
	tagSeriesNumber       = "00200011"
	tagStudyInstances     = "00201208"
	tagSeriesInstances    = "00201209"
)

// object is a data set in the JSON model, PS3.18 annex F.
type object map[string]attribute

// attribute holds strings, numbers, person names or objects.
type attribute struct {
	VR    string `json:"vr"`
	Value []any  `json:"Value,omitempty"`
}

// text returns an attribute's values for display.
func (o object) text(tag string) string {
	var texts []string
	for _, value := range o[tag].Value {
		switch v := value.(type) {
		case string:
			texts = append(texts, strings.Trim(v, " \x00"))
		case float64:
			texts = append(texts, strconv.FormatFloat(v, 'f', -1, 64))
		case map[string]any:
			group := func(name string) string { text, _ := v[name].(string); return text }
			texts = append(texts, cmp.Or(group("Alphabetic"), group("Ideographic"), group("Phonetic")))
		}
	}
	return strings.Join(texts, ", ")
}

// number returns 0 for an attribute that has none. Servers give IS as a number or as a string.
func (o object) number(tag string) int {
	n, _ := strconv.Atoi(o.text(tag))
	return n
}

// items returns the items of a sequence that was decoded from JSON.
func (o object) items(tag string) []object {
	var items []object
	encoded, _ := json.Marshal(o[tag].Value)
	_ = json.Unmarshal(encoded, &items) // what is no sequence has no items
	return items
}

// add appends a value to an attribute. An empty text leaves the attribute present and empty.
func (o object) add(tag, vr string, value any) object {
	values := o[tag].Value
	if value != "" {
		values = append(values, value)
	}
	o[tag] = attribute{vr, values}
	return o
}

// xmlItem is a data set in the Native DICOM Model, PS3.19 section A.1.
type xmlItem struct {
	Number     int            `xml:"number,attr,omitempty"`
	Attributes []xmlAttribute `xml:"DicomAttribute"`
}

type xmlAttribute struct {
	Tag     string     `xml:"tag,attr"`
	VR      string     `xml:"vr,attr"`
	Keyword string     `xml:"keyword,attr"`
	Values  []xmlValue `xml:"Value"`
	Items   []xmlItem  `xml:"Item"`
}

type xmlValue struct {
	Number int    `xml:"number,attr"`
	Text   string `xml:",chardata"`
}

// keywords has those of a store response. The XML model requires them.
var keywords = map[string]string{
	tagReferencedClass: "ReferencedSOPClassUID", tagReferencedInstance: "ReferencedSOPInstanceUID",
	tagRetrieveURL: "RetrieveURL", tagFailureReason: "FailureReason", tagFailedSOPs: "FailedSOPSequence",
	tagReferencedSOPs: "ReferencedSOPSequence", tagOtherFailures: "OtherFailuresSequence",
}

func (o object) xmlItem(number int) xmlItem {
	item := xmlItem{Number: number}
	for _, tag := range slices.Sorted(maps.Keys(o)) {
		a := xmlAttribute{Tag: tag, VR: o[tag].VR, Keyword: keywords[tag]}
		for i, value := range o[tag].Value {
			if nested, ok := value.(object); ok {
				a.Items = append(a.Items, nested.xmlItem(i+1))
			} else {
				a.Values = append(a.Values, xmlValue{i + 1, fmt.Sprint(value)})
			}
		}
		item.Attributes = append(item.Attributes, a)
	}
	return item
}

// MarshalXML writes the object as the root of a document.
func (o object) MarshalXML(e *xml.Encoder, _ xml.StartElement) error {
	return e.EncodeElement(o.xmlItem(0), xml.StartElement{
		Name: xml.Name{Space: "http://dicom.nema.org/PS3.19/models/NativeDICOM", Local: "NativeDicomModel"},
		Attr: []xml.Attr{{Name: xml.Name{Local: "xml:space"}, Value: "preserve"}},
	})
}
