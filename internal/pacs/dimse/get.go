package dimse

import (
	"context"
	"io"
	"slices"

	"github.com/cipd-project/cipd/internal/format/dicom"
	"github.com/cipd-project/cipd/internal/pacs"
)

// mainClasses get a presentation context for each transfer syntax, so that they can come as they are kept.
var mainClasses = []string{dicom.MRImageStorage, dicom.EnhancedMRImageStorage, dicom.CTImageStorage, dicom.SecondaryCapture}

// otherClasses are what else an MR study tends to hold (PS3.4 table B.5-1).
var otherClasses = []string{
	dicom.SegmentationStorage, dicom.LabelMapSegmentationStorage,
	storageClasses + "4.2", storageClasses + "4.3", storageClasses + "4.4", // MR spectroscopy, colour and legacy converted
	storageClasses + "2.1", storageClasses + "128", storageClasses + "130", storageClasses + "30", // CT, PET, parametric map
	storageClasses + "7.2", storageClasses + "7.3", storageClasses + "7.4", // multi-frame secondary capture
	storageClasses + "11.1", storageClasses + "11.2", storageClasses + "11.3", storageClasses + "11.4", // presentation states
	storageClasses + "66", storageClasses + "66.1", storageClasses + "66.6", storageClasses + "67", // raw data, registration, tracts, value maps
	storageClasses + "88.11", storageClasses + "88.22", storageClasses + "88.33", storageClasses + "88.59", // reports, key objects
	storageClasses + "104.1", storageClasses + "481.3", // PDF, RT structure set
	"1.3.12.2.1107.5.9.1",                                                                 // Siemens, without an image
	"1.3.46.670589.11.0.0.12.1", "1.3.46.670589.11.0.0.12.2", "1.3.46.670589.11.0.0.12.4", // Philips spectrum, series data, exam card
}

// getProposal returns the contexts of a C-GET of a study that is said to have some classes. They
// are in order of preference, since some archives take the first of a class.
func getProposal(classes []string) []presentationContext {
	proposed := proposal(studyRootGet)
	offer := func(class string, syntaxes ...string) {
		if len(proposed) < maxContexts {
			proposed = append(proposed, presentationContext{id: byte(2*len(proposed) + 1), abstractSyntax: class, transferSyntaxes: syntaxes})
		}
	}
	decodable := dicom.TransferSyntaxes()
	for _, class := range mainClasses {
		for _, syntax := range decodable {
			offer(class, syntax)
		}
	}
	others := slices.DeleteFunc(decodable, func(syntax string) bool { return slices.Contains(uncompressed, syntax) })
	offered := slices.Clone(mainClasses)
	for _, class := range slices.Concat(classes, otherClasses) {
		if isStorageClass(class) && !slices.Contains(offered, class) {
			offered = append(offered, class)
			offer(class, uncompressed...)
			offer(class, others...)
		}
	}
	return proposed
}

// canGet reports whether the peer has agreed to C-GET, and to send in it.
func (a *Archive) canGet(r *requestor) bool {
	_, _, offered := r.contextFor(studyRootGet)
	// Some archives send without having confirmed their role, which is tried only if C-GET was chosen.
	return offered && len(r.accepted) > 1 && (len(r.reversed) > 0 || a.config.Retrieve == byGet)
}

func (f *fetch) get(ctx context.Context, keys *dicom.Dataset, t *tally) error {
	var final command
	err := f.whileGetting(ctx, t, func(get func(*dicom.Dataset) (command, error)) (err error) {
		final, err = get(keys)
		return err
	})
	t.stoppedShort = err == nil && (final.status&0xF000 == pacs.CannotUnderstand || final.status == pacs.SubOperationsImpossible)
	return t.verdict(ctx, final, err)
}

// whileGetting runs work inside an association, and gives it a function that performs a C-GET.
func (f *fetch) whileGetting(ctx context.Context, t *tally, work func(get func(*dicom.Dataset) (command, error)) error) error {
	var peeker pacs.Peeker
	keep := func(file io.Reader) *pacs.StatusError {
		instance, err := peeker.Peek(file)
		if err != nil {
			return &pacs.StatusError{Status: pacs.ProcessingFailure} // the association is lost
		}
		return t.keep("c-get", instance)
	}
	return call(ctx, f.config.Peer, getProposal(f.classes), func(r *requestor) error {
		if !f.canGet(r) {
			return errNotOffered
		}
		t.requested, r.link.idle = true, f.config.FetchTimeout
		return work(func(keys *dicom.Dataset) (command, error) {
			return r.perform(operation{request: command{field: getRequest, classUID: studyRootGet}, identifier: keys, respond: t.respond, keep: keep})
		})
	})
}
