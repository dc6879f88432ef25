package align

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/parallel"
	"github.com/cipd-project/cipd/volume"
)

// pair is two images. A pose takes positions in from, whose points are sampled, to positions in to.
type pair struct{ from, to *Image }

// candidate is a pose with its worth, by whichever measure ranks it.
type candidate struct {
	pose  volume.Affine
	score float64
}

func byScore(a, b candidate) int { return cmp.Compare(b.score, a.score) }

// start is a pose, and the level at which the climb from it begins.
type start struct {
	pose  volume.Affine
	level int
}

// startsAt begins at both levels. The coarse one reaches farther, but there a brain without
// its scalp, as fat suppression leaves it, is drawn to the outline of the other image's head.
func startsAt(poses ...volume.Affine) (starts []start) {
	for _, pose := range poses {
		starts = append(starts, start{pose, middle}, start{pose, coarse})
	}
	return starts
}

// find starts from the headers and from the centres of mass, and from farther off only if those lead to no match.
func (p pair) find(ctx context.Context) (candidate, Failure, error) {
	centred := translation(p.to.centre.Sub(p.from.centre))
	// The second is the mirror image's.
	var best [2]candidate
	mirrored := false
	for _, starts := range []func() []start{
		func() []start { return startsAt(Identity, centred) },
		func() []start { return append(p.latticeStarts(ctx, centred), p.farStarts(centred)...) },
	} {
		found := p.search(ctx, starts())
		err := parallel.For(ctx, len(best), func(_, n int) error {
			pose := found
			if n == 0 {
				pose = p.climb(ctx, fine, pose)
			} else {
				pose = p.search(ctx, startsAt(pose.Mul(mirror(p.from.centre)), mirror(p.to.centre).Mul(pose)))
			}
			if match := p.match(pose); match > best[n].score {
				best[n] = candidate{pose, match}
			}
			return ctx.Err()
		})
		mirrored = best[1].score >= max(leastMatch, mirrorLead*best[0].score)
		if err != nil || !mirrored && best[0].score >= leastMatch {
			return best[0], 0, err
		}
	}
	if mirrored {
		return best[0], Mirrored, nil
	}
	return best[0], Unlike, nil
}

// latticeStarts are the best of many shifts. They find a summit that is too narrow to be climbed from afar.
func (p pair) latticeStarts(ctx context.Context, centred volume.Affine) []start {
	turns := append(bothWays(nearTurn), volume.Vec3{})
	lattice := volume.Grid{Size: [3]int{2*latticeSteps + 1, 2*latticeSteps + 1, 2*latticeSteps + 1}}
	starts := make([]start, finalists*len(turns))
	// The caller sees a cancellation.
	_ = parallel.For(ctx, len(turns), func(_, n int) error {
		turned, tried := centred.Mul(Rotation(turns[n], p.from.centre)), make([]candidate, lattice.Len())
		for index := range tried {
			i, j, k := lattice.Coords(index)
			shift := volume.Vec3{float64(i - latticeSteps), float64(j - latticeSteps), float64(k - latticeSteps)}
			pose := translation(shift.Scale(latticeSpacing * p.from.scale)).Mul(turned)
			tried[index].pose = pose
			if measure := p.information(middle, pose); len(measure.points) >= leastPoints {
				// A small overlap can agree well by chance.
				tried[index].score = (measure.at(pose) - 1) * math.Sqrt(float64(len(measure.points)))
			}
		}
		slices.SortStableFunc(tried, byScore)
		for rank := range finalists {
			starts[n*finalists+rank] = start{tried[rank].pose, middle}
		}
		return nil
	})
	return starts
}

// farStarts serve a head that is turned far, and a slab whose header does not say where in the head it lies.
func (p pair) farStarts(centred volume.Affine) (starts []start) {
	for _, way := range bothWays(1) {
		shift := translation(way.Scale(farShift * p.from.scale))
		for _, pose := range []volume.Affine{centred.Mul(Rotation(way.Scale(farTurn), p.from.centre)), shift.Mul(centred), shift.Mul(shift).Mul(centred)} {
			starts = append(starts, start{pose, coarse})
		}
	}
	return starts
}

func bothWays(length float64) []volume.Vec3 {
	return []volume.Vec3{{length, 0, 0}, {-length, 0, 0}, {0, length, 0}, {0, -length, 0}, {0, 0, length}, {0, 0, -length}}
}

// search climbs from each start up to the middle level, and returns the end that matches best.
func (p pair) search(ctx context.Context, starts []start) volume.Affine {
	ends := make([]candidate, len(starts))
	// The caller sees a cancellation.
	_ = parallel.For(ctx, len(starts), func(_, n int) error {
		pose := starts[n].pose
		for level := starts[n].level; level < fine; level++ {
			pose = p.climb(ctx, level, pose)
		}
		ends[n] = candidate{pose, p.match(pose)}
		return nil
	})
	return slices.MinFunc(ends, byScore).pose
}

// climb maximises the information at one level. The points that overlap are chosen before each ascent and
// then kept, so that the measure is smooth and gains nothing by pushing points out of the image.
func (p pair) climb(ctx context.Context, level int, pose volume.Affine) volume.Affine {
	reach := levels[level].spacing * p.from.scale
	for range maxAscents {
		measure, before := p.information(level, pose), pose
		if len(measure.points) < leastPoints {
			break
		}
		pose = ascend(ctx, measure, pose, reach)
		if len(p.overlap(level, pose)) == len(measure.points) || p.from.apart(before, pose) < reach {
			break
		}
	}
	return pose
}
