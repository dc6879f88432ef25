package store

import "testing"

func TestAMultimodalAnalysisIsOfTheScanThatGivesItsGrid(t *testing.T) {
	var study Study
	for _, subject := range []string{"a", "b"} {
		dwi, t1 := subject+"/DTI", subject+"/T1"
		study.Series = append(study.Series, Series{ID: dwi, Kind: "diffusion"}, Series{ID: t1, Kind: "volume"})
		study.Analyses = append(study.Analyses, Analysis{Series: []string{dwi}}, Analysis{Series: []string{t1}}, Analysis{Series: []string{t1, dwi}, companion: true})
	}
	if scans := study.Scans(func(a Analysis) bool { return a.Series[0][2:] == "T1" }); len(scans) != 2 || len(scans[0]) != 2 {
		t.Errorf("two subjects have %d scans with a T1", len(scans))
	}
}
