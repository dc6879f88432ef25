package store

import (
	"encoding/json"
	"time"

	"github.com/cipd-project/cipd/analysis"
)

// Study is what was received of one examination of one patient.
type Study struct {
	ID          string     `json:"id"`
	UID         string     `json:"uid" doc:"Study Instance UID. Empty unless the study is DICOM."`
	PatientName string     `json:"patientName"`
	PatientID   string     `json:"patientId"`
	Date        string     `json:"date" doc:"Study Date as DICOM writes it, YYYYMMDD, or empty."`
	Description string     `json:"description"`
	Name        string     `json:"name,omitempty" doc:"What someone has called it. It is in no export."`
	Tags        []string   `json:"tags,omitempty"`
	Synthetic   bool       `json:"synthetic" doc:"A phantom of the demo."`
	ReceivedAt  time.Time  `json:"receivedAt" doc:"When the latest delivery began."`
	Receiving   bool       `json:"receiving" doc:"Files are arriving or being sorted out, so the series may be out of date."`
	Instances   int        `json:"instances"`
	Warnings    []string   `json:"warnings" doc:"Files that could not be used, and why."`
	Incomplete  string     `json:"incomplete,omitempty" doc:"Set from the first file of a pull until one has brought those series whole. It is also the first of the warnings."`
	Series      []Series   `json:"series"`
	Analyses    []Analysis `json:"analyses"`
	// Deliveries counts the associations and uploads that brought files.
	Deliveries int `json:"-"`
}

// Series is one image stack, volume file or other object of a study.
type Series struct {
	ID        string `json:"id"`
	Number    int    `json:"number"`
	Name      string `json:"name"`
	Modality  string `json:"modality"`
	Kind      string `json:"kind" enum:"diffusion,volume,localizer,other"`
	Instances int    `json:"instances"`
	Problem   string `json:"problem" doc:"Why the series cannot be analysed, or empty."`
	Role      string `json:"role" doc:"T1, T1ce, T2, FLAIR, ADC or FA, or empty."`
	Why       string `json:"why" doc:"What it was recognised by, and why another series of its role was preferred."`
	OnlyADC   bool   `json:"onlyAdc" doc:"A diffusion series that gives ADC, B0 and DWI, and no tensor."`
	// Fingerprint changes whenever one of the series' files does.
	Fingerprint string `json:"-"`
}

// The states of analyses and sends.
const (
	Queued   = "queued"
	Running  = "running"
	Ready    = "ready"
	Sending  = "sending"
	Retrying = "retrying"
	Sent     = "sent"
	Failed   = "failed"
)

// Analysis is a choice of series and options, and the state of its result.
type Analysis struct {
	ID       string           `json:"id"`
	StudyID  string           `json:"studyId"`
	Name     string           `json:"name"`
	Status   string           `json:"status" enum:"queued,running,ready,failed"`
	Stage    string           `json:"stage" doc:"What a running analysis is doing. A queued one has a stage only while it waits for its study's files."`
	Progress float64          `json:"progress" doc:"From 0 to 1."`
	Error    string           `json:"error" doc:"Why it failed, or empty."`
	Warnings []string         `json:"warnings"`
	Fields   []string         `json:"fields" doc:"The axes of the result."`
	Options  analysis.Options `json:"options"`
	Series   []string         `json:"series"`
	Roles    []string         `json:"roles" doc:"The role of each series, the first of which gives the grid. Empty unless the analysis is by role."`
	Revision int              `json:"revision" doc:"Grows with each new result. 0 until there is one."`
	Stale    string           `json:"stale" doc:"Why the result may not be that of the present files and options, or empty."`
	Review   Review           `json:"review"`

	Incomplete string `json:"incomplete,omitempty" doc:"As in its study. It is also the first of the warnings."`
	// Run counts the requests to compute it. A job of an earlier run has nothing left to do.
	Run int `json:"-"`
	// Scan is the fingerprint of the input that the stored result was made from.
	Scan string `json:"-"`
	// filesWait says that its study has files that are not sorted out yet.
	filesWait bool
	// companion is as in [Plan]. Untouched says that nobody has worked on such an analysis.
	companion bool
	Untouched bool `json:"-"`
}

// Preset is a brush document for use on any study.
type Preset struct {
	Name      string          `json:"name"`
	Automatic bool            `json:"automatic" doc:"Applied to each new analysis that has its fields."`
	UpdatedAt time.Time       `json:"updatedAt"`
	Document  json.RawMessage `json:"document"`
}

// Send is one delivery of a segmentation to a destination.
type Send struct {
	ID          string       `json:"id"`
	AnalysisID  string       `json:"analysisId"`
	Destination string       `json:"destination"`
	Status      string       `json:"status" enum:"queued,sending,retrying,sent,failed"`
	Attempts    int          `json:"attempts"`
	Error       string       `json:"error" doc:"Why the latest attempt failed, or empty."`
	Warnings    []string     `json:"warnings"`
	Series      []SentSeries `json:"series" doc:"A send is sent once all of these are delivered."`
	CreatedAt   time.Time    `json:"createdAt"`
}

// SentSeries is how one series of a send stands.
type SentSeries struct {
	Name      string `json:"name" doc:"seg, colour, fa, md or adc."`
	Delivered bool   `json:"delivered"`
	Error     string `json:"error" doc:"Why the latest attempt at it failed, or empty."`
}
