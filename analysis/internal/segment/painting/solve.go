package painting

import (
	"context"
	"slices"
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
	// inferred marks follow from outlines. They teach and pull as others do, but need not hold.
	inferred bool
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
	// radii hold how far each label reaches freely, in mm.
	radii []float32

	// The scores that appearance, reach, and reach with the marks' pull give the coarse nodes.
	looks, reach, place scores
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
	v.Marks = slices.Concat(problem.Marks, v.inferFromOutlines())
	v.anchors = v.newAnchors()
	v.moves = v.newMoves()
	v.measureStrokes()

	fromMarks, first := v.fromMarks(), v.firstExamples()
	groups := v.groups()
	v.model = newAppearance(s.newBasis(firstScales*s.channels, 0, fromMarks, first), groups)
	rounds := correctingRounds
	if slices.ContainsFunc(v.Features, func(f Feature) bool { return !f.Continued }) {
		rounds = freshRounds
	}
	solution := &Solution{}
	for round, others := 0, first; round <= rounds; round++ {
		if round > 0 {
			others = v.pseudoLabels()
		}
		if round == 1 {
			v.model = newAppearance(s.newBasis(s.width(), s.fits, fromMarks, others), groups)
		}
		if err := v.model.learn(ctx, slices.Concat(fromMarks, others), v.reach); err != nil {
			return nil, err
		}
		if err := v.look(ctx); err != nil {
			return nil, err
		}
		// A reach that cut the first draft short would teach the model that the rest is something else.
		for again := true; again; again = round == 0 && v.widen() {
			if err := v.redraft(ctx); err != nil {
				return nil, err
			}
		}
		if round == 0 {
			solution.Elsewhere = v.elsewhere()
		}
	}
	solution.Unsure = v.unsure()
	var err error
	solution.Labels, err = v.refine(ctx)
	return solution, err
}

// redraft labels the coarse lattice by the present model.
func (v *solver) redraft(ctx context.Context) (err error) {
	if v.reach, err = v.reachScores(ctx); err != nil {
		return err
	}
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
	v.draft, v.margins, err = total.decide(ctx, v.reach, v.edges)
	return err
}

// look applies the model. After the first time it leaves out the nodes that are beyond every feature's reach.
func (v *solver) look(ctx context.Context) (err error) {
	if v.looks == nil {
		v.looks, err = v.model.predict(ctx, v.coarse.voxel)
		return err
	}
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
