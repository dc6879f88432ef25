package role

import (
	"encoding/json"
	"testing"

	"github.com/cipd-project/cipd/internal/format/dicom"
)

func TestNames(t *testing.T) {
	for want, names := range map[string][]string{
		T1: {"t1", "sub-01_ses-2_T1w", "t1_mprage_sag_p2_iso", "Ax FSPGR BRAVO", "sT1W_3D_TFE", "3DT1", "Sag T1 FLAIR", "t1_tirm_tra_dark-fluid", "T1 ohne KM", "T1 sans gado",
			"AX T1 PRE GAD", "T1 senza mdc", "T1 sin contraste", "BraTS-GLI-00001-000-t1n", "T1 post-op", "Т1 сагиттальная", "T1WI平扫", "t1_se_tra_nativ", "T1 -C", "sub_01_t1", "T1 C-spine", "T1 post fossa", "T1 FOV 24 cm", "MPRAGE"},
		T1ce: {"t1ce", "T1c", "Brats18_x_1_t1ce", "BraTS-GLI-00001-000-t1c", "sub-01_ce-gadobutrol_T1w", "Ax T1 +C", "AX T1 C+", "t1_mprage_KM", "3D T1 GADO", "T1 con mdc", "T1 POST", "T1Gd",
			"T1 pós-contraste", "T1 après injection", "T1 med kontrast", "T1增强", "造影T1", "T1 с контрастом", "t1_postcontrast", "CE T1 SE", "T1W_3D_TFE+Gd"},
		T2:    {"t2", "t2_tse_tra", "Ax T2 PROPELLER", "eT2W_TSE", "sub-01_T2w", "T2 CUBE", "BraTS-GLI-00001-000-t2w", "T2 post", "Т2", "t2_haste_cor"},
		FLAIR: {"flair", "dark-fluid", "t2_tirm_tra_dark-fluid", "t2_spc_da-fl_sag", "Ax T2 FLAIR", "3D_Brain_VIEW_FLAIR_SHC", "T2FLAIR", "BraTS-GLI-00001-000-t2f", "sub-01_space-T1w_FLAIR"},
		ADC:   {"adc", "ep2d_diff_3scan_trace_ADC", "dADC", "DWI 3 dir ADC", "Apparent Diffusion Coefficient (mm2/s)", "sub-01_ADC", "ADC (10^-6 mm²/s)"},
		FA:    {"dti_FA", "FA", "Fractional Aniso."},
		"": {"visit1", "patient1", "t12", "field1", "localizer_t1", "AAHead_Scout", "t2_swi_tra", "Ax SWAN", "mIP_Images(SW)", "TOF_3D_multi-slab_MIP_SAG", "T1 SUB", "t1_km_Subtraktion", "T2*", "t2_fl2d_tra_hemo",
			"T2 STIR", "pd_tse", "eADC", "Exponential Apparent Diffusion Coefficient", "dti_ColFA", "sub-01_T1map", "mp2rage_INV1", "sub-01_part-phase_T1w", "sub-01_space-T1w_dwi", "T1_T2_ratio", "gre_field_mapping"},
	} {
		for _, name := range names {
			if f := Recognise(Acquisition{Description: name}); f.Role != want {
				t.Errorf("%q is %q (%s), want %q", name, f.Role, f.Why, want)
			}
		}
	}
}

func TestTagsComeBeforeDescriptions(t *testing.T) {
	classic := func(description string, tr, te, ti, flip float64, kinds ...any) *dicom.Dataset {
		return dicom.New().Set(dicom.SeriesDescription, description).Set(dicom.ScanningSequence, kinds...).
			Set(dicom.RepetitionTime, tr).Set(dicom.EchoTime, te).Set(dicom.InversionTime, ti).Set(dicom.FlipAngle, flip)
	}
	enhanced := func(sequence, echo string, tr, te, ti float64) *dicom.Dataset {
		shared := dicom.New().Set(dicom.MRTimingAndRelatedParametersSequence, dicom.New().Set(dicom.RepetitionTime, tr)).
			Set(dicom.MRModifierSequence, dicom.New().Set(dicom.InversionTimes, ti))
		frame := dicom.New().Set(dicom.MREchoSequence, dicom.New().Set(dicom.EffectiveEchoTime, te))
		return dicom.New().Set(dicom.PulseSequenceName, sequence).Set(dicom.EchoPulseSequence, echo).
			Set(dicom.SharedFunctionalGroupsSequence, shared).Set(dicom.PerFrameFunctionalGroupsSequence, frame)
	}
	for name, c := range map[string]struct {
		d      *dicom.Dataset
		role   string
		origin Origin
	}{
		"a T2 called T1":           {d: classic("T1", 4000, 100, 0, 150, "SE"), role: T2},
		"a T1 called T2":           {d: classic("T2", 500, 10, 0, 90, "SE"), role: T1},
		"FLAIR":                    {d: classic("", 9000, 100, 2500, 150, "SE", "IR"), role: FLAIR},
		"FLAIR without its TI":     {d: classic("FLAIR", 9000, 100, 0, 90, "SE"), role: FLAIR},
		"T1 FLAIR":                 {d: classic("FLAIR", 2000, 9, 860, 150, "SE", "IR"), role: T1},
		"STIR":                     {d: classic("t2_tirm", 4000, 60, 170, 150, "SE", "IR")},
		"spectral fat suppression": {d: classic("", 4000, 90, 200, 150, "SE"), role: T2},
		"a protocol's name":        {d: classic("Kopf nativ + KM", 500, 10, 0, 90, "SE").Set(dicom.ContrastBolusAgent, "Dotarem"), role: T1ce},
		"proton density":           {d: classic("", 3000, 12, 0, 150, "SE")},
		"MPRAGE":                   {d: classic("", 2300, 2.3, 900, 8, "GR", "IR"), role: T1},
		"Philips' TFE":             {d: classic("", 8.1, 3.7, 0, 8, "GR"), role: T1},
		"GE's research mode":       {d: classic("", 5200, 95, 0, 142, "RM"), role: T2},
		"T2*":                      {d: classic("T2", 800, 20, 0, 20, "GR")},
		"balanced":                 {d: classic("", 5.5, 2.4, 0, 60, "GR")},
		"echo-planar":              {d: classic("T2", 3000, 80, 0, 90, "EP", "SE")},
		"time of flight":           {d: classic("", 21, 3.4, 0, 18, "GR").Set(dicom.SequenceName, "*fl3d1r_t70")},
		"an agent":                 {d: classic("", 500, 10, 0, 90, "SE").Set(dicom.ContrastBolusAgent, "Dotarem"), role: T1ce},
		"an agent called none":     {d: classic("", 500, 10, 0, 90, "SE").Set(dicom.ContrastBolusAgent, "NONE"), role: T1},
		"an agent not yet given":   {d: classic("T1 pre", 500, 10, 0, 90, "SE").Set(dicom.ContrastBolusAgent, "Dotarem"), role: T1},
		"a subtraction":            {d: classic("", 500, 10, 0, 90, "SE").Set(dicom.ImageType, "DERIVED", "PRIMARY", "M", "SUB"), origin: Copy},
		"a reformat":               {d: classic("", 8, 3, 450, 12, "GR").Set(dicom.ImageType, "DERIVED", "SECONDARY", "REFORMATTED"), role: T1, origin: Reformat},
		"an MPRAGE called mpr":     {d: classic("t1_mpr_tra_iso", 1900, 3, 900, 9, "GR", "IR").Set(dicom.ImageType, "ORIGINAL", "PRIMARY"), role: T1},
		"cipd's own export":        {d: classic("FA", 0, 0, 0, 0).Set(dicom.Manufacturer, "cipd")},
		"CT":                       {d: classic("T1", 0, 0, 0, 0).Set(dicom.Modality, "CT")},
		"enhanced MPRAGE":          {d: enhanced("*tfl3d1_16ns", "GRADIENT", 1800, 2.4, 900), role: T1},
		"enhanced SPACE FLAIR":     {d: enhanced("*spcir_278ns", "GRADIENT", 5000, 387, 1800), role: FLAIR},
		"enhanced TSE":             {d: enhanced("TSE", "SPIN", 3000, 80, 0), role: T2},
	} {
		if f := Recognise(FromDICOM(c.d)); f.Role != c.role || f.Origin != c.origin {
			t.Errorf("%s: %+v, want %q of origin %d", name, f, c.role, c.origin)
		}
	}
}

func TestSidecar(t *testing.T) {
	const sidecar = `{"ScanningSequence": "SE\\IR", "RepetitionTime": 9, "EchoTime": 0.1, "InversionTime": 2.5, "FlipAngle": "n/a"}`
	if f := Recognise(FromSidecar("series7", func(into any) error { return json.Unmarshal([]byte(sidecar), into) })); f.Role != FLAIR {
		t.Errorf("%+v, want FLAIR", f)
	}
}
