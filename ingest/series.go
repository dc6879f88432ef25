package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/cipd-project/cipd/ingest/internal/dicomimage"
)

// maxStrays is how many pictures of another shape, such as a map of the slices' positions, a stack may bring along.
const maxStrays = 2

var namesLocalizer = regexp.MustCompile(`(?i)locali[sz]er|locator|scout|survey|(3|three|tri)[-_ ]?plane`)

// groupInstances sorts instances into series. Two patients never share one, whatever their UIDs say.
func groupInstances(found []*finding) [][]*instance {
	type key struct {
		study, series, patient, name string
		number                       int
	}
	var groups [][]*instance
	index := map[key]int{}
	inFolder := map[string]map[int]bool{}
	for _, f := range found {
		if f.instance == nil {
			continue
		}
		s := &f.instance.series
		k := key{study: s.StudyUID, series: s.SeriesUID, patient: cmp.Or(s.PatientID, patientOf(s)[1])}
		if s.SeriesUID == "" {
			k.name, k.number = f.instance.description, s.SeriesNumber
		}
		n, known := index[k]
		if !known {
			n, index[k], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[n] = append(groups[n], f.instance)
		folder := filepath.Dir(f.name)
		if inFolder[folder] == nil {
			inFolder[folder] = map[int]bool{}
		}
		inFolder[folder][n] = true
	}
	// A file cut short before its UIDs belongs to the series whose folder it is in.
	for _, f := range found {
		if owners := inFolder[filepath.Dir(f.name)]; f.form == formDICOM && f.fault != nil && len(owners) == 1 {
			for n := range owners {
				f.claimed, groups[n] = true, append(groups[n], &instance{file: f.file, fault: f.fault})
			}
		}
	}
	return reuniteVolumes(groups)
}

// dicomSeries works out what the instances of one series amount to.
func dicomSeries(instances []*instance, temp *tempFolder) *Series {
	// Philips puts objects without pixels into a series of images.
	first := instances[max(0, slices.IndexFunc(instances, func(in *instance) bool { return in.images != nil }))]
	source := first.series
	s := &Series{
		ID: cmp.Or(source.SeriesUID, first.description), StudyUID: source.StudyUID, Modality: source.Modality,
		Number: source.SeriesNumber, Name: first.description, source: &source, parts: partKeys(instances),
		segs: filter(instances, (*instance).isSEG),
	}
	s.acquired, s.began = first.acquired, first.began
	for _, in := range instances {
		s.Files = append(s.Files, in.name)
	}
	c := &contents{}
	images, fault := soundImages(instances, c)
	images = dropDuplicates(images, c)
	if n := slices.IndexFunc(images, func(im *image) bool { return im.Component == "" && !im.Computed }); n >= 0 {
		s.acquired = images[n].instance.acquired
	}
	planes := groupByPlane(images)
	if len(images) == 0 && (fault == nil || !first.isScan()) {
		s.Kind, s.Problem, s.noContents = KindOther, fault, cmp.Or(fault, first.notVolume)
		return s
	}
	switch {
	case isDiffusion(first, images, len(instances)):
		s.Kind = KindDiffusion
	case isLocalizer(first, planes):
		s.Kind = KindLocalizer
	default:
		s.Kind = KindVolume
	}
	if fault == nil {
		fault = s.assemble(planes, c, temp)
	}
	switch {
	case fault != nil && s.Kind == KindLocalizer:
		// Nobody expects a volume of a scout, but one that is a volume can be chosen.
		s.noContents = errors.New("it is a localizer")
	case fault != nil:
		s.Problem, s.noContents = fault, fault
	case s.Kind == KindDiffusion:
		s.contents, s.Problem = c, diffusionProblem(first, c)
	case s.Kind == KindVolume && c.grid.Size[2] == 1:
		s.contents, s.Kind = c, KindOther
	default:
		s.contents = c
	}
	return s
}

// soundImages returns the images of all instances, and the first fault that no copy of its instance makes up for.
func soundImages(instances []*instance, c *contents) (images []*image, fault error) {
	sound := map[string]bool{}
	for _, in := range instances {
		for n := range in.images {
			images, sound[in.uid] = append(images, &in.images[n]), in.uid != ""
		}
	}
	var passedOver []string
	for _, in := range instances {
		switch {
		case in.fault != nil && sound[in.uid]:
			passedOver = append(passedOver, "a sound copy is used in place of "+in.fault.Error())
		case in.fault != nil:
			fault = cmp.Or(fault, in.fault)
		case in.notVolume != nil && in.pixels != nil:
			passedOver = append(passedOver, fmt.Sprintf("%s is left out: %v", in.name, in.notVolume))
		}
	}
	if len(passedOver) == 1 {
		c.warnf("%s", passedOver[0])
	} else if len(passedOver) > 1 {
		c.warnf("%s (and %d more files)", passedOver[0], len(passedOver)-1)
	}
	return images, fault
}

// dropDuplicates keeps one of the images that came twice, under one UID or,
// after a second export, under two. Images of one file are never duplicates.
func dropDuplicates(images []*image, c *contents) []*image {
	type key struct {
		uid       string
		frame     int
		plane     dicomimage.Plane
		position  [3]float64
		weighting dicomimage.Weighting
		contrast  dicomimage.Contrast
		order     dicomimage.Order
	}
	seen := make(map[key]*instance, len(images))
	reissued := 0
	kept := filter(images, func(im *image) bool {
		k := key{frame: im.frame, plane: im.Plane, position: im.Position, weighting: im.Weighting, contrast: im.Contrast, order: im.Order}
		if im.Order == (dicomimage.Order{}) {
			k.uid = im.instance.uid
		}
		original := seen[k]
		if original == nil || original == im.instance {
			seen[k] = im.instance
			return true
		}
		if original.uid != im.instance.uid {
			reissued++
		}
		return false
	})
	if reissued > 0 {
		c.warnf("%d slices came twice under different UIDs, and are used once", reissued)
	}
	return kept
}

// groupByPlane returns the images of each shape and orientation, the largest group first.
func groupByPlane(images []*image) [][]*image {
	var groups [][]*image
	for _, im := range images {
		// Looking at the latest groups alone keeps a series of rotating projections cheap.
		recent := groups[max(0, len(groups)-64):]
		if n := slices.IndexFunc(recent, func(group []*image) bool { return group[0].Matches(im.Plane) }); n >= 0 {
			recent[n] = append(recent[n], im)
		} else {
			groups = append(groups, []*image{im})
		}
	}
	slices.SortStableFunc(groups, func(a, b []*image) int { return len(b) - len(a) })
	return groups
}

// strays counts the images outside the largest group, and reports whether they are few enough to pass over.
func strays(planes [][]*image) (count int, few bool) {
	for _, group := range planes[1:] {
		count += len(group)
	}
	return count, count == 0 || count <= maxStrays && len(planes[0]) > 4*maxStrays
}

// isLocalizer goes by the labels, or by slices that lie across each other.
func isLocalizer(first *instance, planes [][]*image) bool {
	if first.imageType.Has("LOCALIZER") || namesLocalizer.MatchString(first.description) {
		return true
	}
	if len(planes) < 2 {
		return false
	}
	_, few := strays(planes)
	return !few && slices.ContainsFunc(planes, func(group []*image) bool {
		return math.Abs(group[0].Normal().Dot(planes[0][0].Normal())) < 0.5
	})
}

// isDiffusion reports whether a series was acquired for a tensor, or looks so, even if none can be fitted.
func isDiffusion(first *instance, images []*image, instances int) bool {
	acquired := filter(images, func(im *image) bool { return !im.Computed })
	labelled := first.imageType.Has("DIFFUSION") || namesDiffusion.MatchString(first.description)
	if len(images) == 0 {
		return labelled && !first.imageType.IsMap() && instances >= minTensorVolumes
	}
	volumes, depth := 0, map[[3]float64]int{}
	for _, im := range acquired {
		depth[im.Position]++
		volumes = max(volumes, depth[im.Position])
	}
	if stated := filter(acquired, func(im *image) bool { return im.Stated }); areReferences(gradientsOf(stated)) {
		return false
	}
	if slices.ContainsFunc(acquired, (*image).isDirected) {
		return volumes > 1 || labelled
	}
	// Without directions, only its labels and its many volumes give away a series that has been stripped.
	weighted := slices.ContainsFunc(acquired, func(im *image) bool { return !im.Gradient().IsReference() })
	stated := slices.ContainsFunc(acquired, func(im *image) bool { return im.Stated })
	return volumes >= minTensorVolumes && (weighted || labelled && !stated)
}

func (im *image) isDirected() bool { return isDirected(im.Gradient()) }

// diffusionProblem says why no tensor can be fitted to a series whose images make up whole volumes, if so.
func diffusionProblem(first *instance, c *contents) error {
	err := checkTensor(c.gradients)
	if !slices.ContainsFunc(c.gradients, isDirected) {
		err = fmt.Errorf("its diffusion directions are missing: the tags %s are not there; anonymisation is the likely cause, so export it with them",
			first.private.GradientTags)
	}
	if err != nil && first.private.Advice != "" {
		return fmt.Errorf("%w. %s", err, first.private.Advice)
	}
	return err
}
