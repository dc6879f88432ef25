package painting

import (
	"context"
	"errors"
	"slices"

	"github.com/cipd-project/cipd/internal/sys/parallel"
)

const (
	// None is the label of what belongs to no feature. Features count from 1.
	None = 0
	// Barred stands in Problem.Current for a voxel that no feature can take.
	Barred = 255
)

// Mark fixes the label of a voxel.
type Mark struct {
	Voxel int32
	Label uint8
	// Corrects says that the voxel has another label now.
	Corrects bool
	// inferred marks follow from outlines. They pull as others do, but teach nothing and need not hold.
	inferred bool
	// source is the voxel of an outlined slice that an inferred mark stands for, or −1 in the background.
	source int32
}

// Feature says how one label is found.
type Feature struct {
	// Everywhere lets it lie at any distance from its marks.
	Everywhere bool
	// Continued says that it has voxels in Problem.Current, which are to be corrected. Otherwise it needs a mark.
	Continued bool
	// Imported says that those did not come from marks.
	Imported bool
}

// Problem is what to solve.
type Problem struct {
	Features []Feature
	// Marks has at most one for each voxel.
	Marks    []Mark
	Outlines []Outline
	// Current is the label that each voxel has now.
	Current []uint8
}

// Solution is the answer to a Problem.
type Solution struct {
	// Labels has one for each voxel. Those that are barred have None.
	Labels []uint8
	// Elsewhere counts, for each feature, the voxels that look like its marks and lie beyond its reach.
	Elsewhere []int
	// Unsure lists the least sure slices of each axis, the worst first.
	Unsure []Slice
}

type solver struct {
	*Scan
	Problem
	model   *appearance
	anchors anchors
	moves   *moves
	// groups are the features that are parts of one thing.
	groups [][]uint8
	// strictness is by how much the first look's odds are below those that a feature would have everywhere.
	strictness float32
	// longest holds each label's longest stroke, and radii how far it reaches freely, in mm.
	longest, radii []float32

	// The scores that appearance, reach, and reach with the marks' pull give the coarse nodes.
	looks, reach, place scores
	// inner is added where features share out their inside: there a part's own reach counts, and not that of the whole.
	inner scores
	// draft and margins are the label that each coarse node comes to, and how firmly.
	draft   []uint8
	margins []float32
}

// Solve labels the voxels. The same problem always has the same solution, on any number of cores.
//
// The marks show the tissues of a slice or two. So after learning from them it drafts the features on the coarse
// lattice and learns again from its own draft, which has the borders and the look-alikes of all other slices.
func (s *Scan) Solve(ctx context.Context, problem Problem) (*Solution, error) {
	v := &solver{Scan: s, Problem: problem}
	v.useMarks(slices.Concat(problem.Marks, v.inferFromOutlines()))
	if err := v.preferImage(ctx); err != nil {
		return nil, err
	}

	fromMarks := v.fromMarks(v.Marks)
	err := both(ctx, func() error { return v.firstLook(ctx) }, func() error {
		v.surroundAnchors()
		v.moves = v.newMoves()
		return nil
	})
	// A reach that cut the first draft short would teach the model that the rest is something else.
	for again := err == nil; again; again = err == nil && v.widen() {
		err = errors.Join(v.findReach(ctx), v.redraft(ctx))
	}
	if err != nil {
		return nil, err
	}
	solution, rounds := &Solution{Elsewhere: v.elsewhere()}, correctingRounds
	anyNew := slices.ContainsFunc(v.Features, func(f Feature) bool { return !f.Continued })
	if anyNew {
		rounds = freshRounds
	}
	for round := range rounds {
		fromDraft := v.pseudoLabels()
		if round == 0 {
			v.model = newAppearance(s.newBasis(s.width(), s.fits, fromMarks, fromDraft), v.groups)
		}
		err := errors.Join(v.model.learn(ctx, slices.Concat(fromMarks, fromDraft), v.reach), v.lookWithinReach(ctx))
		if anyNew && err == nil {
			err = v.findReach(ctx)
		}
		if err := errors.Join(err, v.redraft(ctx)); err != nil {
			return nil, err
		}
	}
	return solution, both(ctx, func() (err error) {
		solution.Labels, err = v.refine(ctx)
		return err
	}, func() error {
		solution.Unsure = v.unsure()
		return nil
	})
}

func (v *solver) useMarks(marks []Mark) {
	v.Marks = marks
	v.anchors = v.newAnchors()
	v.groups = v.findGroups()
	v.measureRadii()
}

// both does two things at once.
func both(ctx context.Context, first, second func() error) error {
	return parallel.For(ctx, 2, func(_, n int) error { return [...]func() error{first, second}[n]() })
}

// redraft labels the coarse lattice by the present model.
func (v *solver) redraft(ctx context.Context) error {
	v.place = v.reach.clone()
	if err := v.pull(ctx, v.place); err != nil {
		return err
	}
	if err := v.decideDraft(ctx); err != nil || !v.penaliseIslands() {
		return err
	}
	return v.decideDraft(ctx)
}

func (v *solver) decideDraft(ctx context.Context) (err error) {
	total := v.looks.clone().add(v.place)
	if v.moves.restrict {
		for node, voxel := range v.coarse.voxel {
			v.moves.charge(total, node, v.Current[voxel], v.moves.distance[node])
		}
	}
	v.draft, v.margins, err = total.decide(ctx, v.inner, v.edges)
	return err
}

// lookWithinReach applies the model to the nodes that some feature can reach.
func (v *solver) lookWithinReach(ctx context.Context) error {
	var nodes, voxels []int32
	for node, voxel := range v.coarse.voxel {
		if slices.ContainsFunc(v.reach[1:], func(row []float32) bool { return row[node] > -beyondReach }) {
			nodes, voxels = append(nodes, int32(node)), append(voxels, voxel)
		}
	}
	some, err := v.model.predict(ctx, voxels)
	for label, row := range some {
		for n, node := range nodes {
			v.looks[label][node] = row[n]
		}
	}
	return err
}
