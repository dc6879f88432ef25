package volume

// Source describes the DICOM series that gives a scan its grid, for
// objects that must join its study or lie on its images. Text is UTF-8, and
// dates, times and names keep DICOM's notation. It holds the patient's identity.
type Source struct {
	PatientName            string `json:"patientName"`
	PatientID              string `json:"patientId"`
	IssuerOfPatientID      string `json:"issuerOfPatientId"`
	PatientBirthDate       string `json:"patientBirthDate"`
	PatientSex             string `json:"patientSex"`
	PatientPosition        string `json:"patientPosition"`
	StudyUID               string `json:"studyUid"`
	StudyID                string `json:"studyId"`
	StudyDate              string `json:"studyDate"`
	StudyTime              string `json:"studyTime"`
	StudyDescription       string `json:"studyDescription"`
	AccessionNumber        string `json:"accessionNumber"`
	ReferringPhysicianName string `json:"referringPhysicianName"`
	SeriesUID              string `json:"seriesUid"`
	SeriesNumber           int    `json:"seriesNumber"`
	Modality               string `json:"modality"`
	BodyPartExamined       string `json:"bodyPartExamined"`
	FrameOfReferenceUID    string `json:"frameOfReferenceUid"`
	// Lossy says that images of the data set have been through lossy compression.
	Lossy bool `json:"lossy"`
	// Slices[k] is the image that holds slice k of the grid, whose first two axes
	// are that image's columns and rows. For a diffusion series they belong to the
	// first reference volume. It is nil where no image matches a slice: for
	// mosaics, grids and resampled stacks.
	Slices []SourceSlice `json:"slices,omitempty"`
}

// SourceSlice is one image, or one frame of one, with its geometry as DICOM states it: in LPS.
type SourceSlice struct {
	SOPClassUID    string `json:"sopClassUid"`
	SOPInstanceUID string `json:"sopInstanceUid"`
	// Number is the Instance Number, or 0.
	Number int `json:"number,omitempty"`
	// Frame counts from 1 in a multi-frame image, and is 0 in any other.
	Frame       int        `json:"frame,omitempty"`
	Position    [3]float64 `json:"position"`
	Orientation [6]float64 `json:"orientation"`
	// Spacing is PixelSpacing: between rows, then between columns.
	Spacing [2]float64 `json:"spacing"`
}
