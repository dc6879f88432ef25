package learnt

import (
	"context"

	"github.com/cipd-project/cipd/analysis/internal/segment/morph"
)

// A draft shows how the feature looks in this scan, which no other scan can.
const (
	// A network of the draft's own has this share in the odds. The rest keeps it from drifting to another tissue.
	ownShare = 0.6
	// What lies within doubtMM of the draft teaches nothing, and nothing changes farther away than changeMM.
	doubtMM, changeMM = 4, 14
	draftExamples     = 12000
)

// ownTraining sees only the first nearTerms of each channel. Wide means would let a draft creep past a sharp
// edge, and without the sides it also finds what lies on both.
var ownTraining = training{members: 2, units: 12, batches: 400, rate: 0.02, decay: 0.1, nearOnly: true}

const nearTerms = 3

func isFar(term, channels int) bool {
	return term < channels*perChannel && term%perChannel >= nearTerms
}

// adapt learns from a draft, and returns the odds beyond a level that the two networks give together.
func (p *Prediction) adapt(ctx context.Context, draft *morph.Set, level float64) (*Prediction, error) {
	s := p.scan
	doubtful := draft.Dilate(ctx, s.voxelsIn(doubtMM))
	open := doubtful.Dilate(ctx, s.voxelsIn(changeMM-doubtMM))
	examples := &Examples{[]stratum{
		s.draw(open.Complement(), draftExamples/2), s.draw(open.Clone().AndNot(doubtful), draftExamples/4), s.draw(draft, draftExamples/4),
	}}
	network, err := ownTraining.train(ctx, []*Examples{examples}, make([]bool, s.channels), 2)
	if err != nil {
		return nil, err
	}
	var voxels []int32
	s.eachOf(open, func(voxel int) { voxels = append(voxels, int32(voxel)) })
	own, err := network.Predict(ctx, s.only(voxels), [][]int{{1}})
	if err != nil {
		return nil, err
	}
	adapted := &Prediction{scan: s, odds: make([]float32, s.voxels())}
	for voxel := range adapted.odds {
		adapted.odds[voxel] = -surest
	}
	for n, voxel := range voxels {
		adapted.odds[voxel] = ownShare*own[0].odds[n] + (1-ownShare)*(p.odds[voxel]-float32(level))
	}
	return adapted, nil
}

// only returns the terms of some voxels, with 0 for those that are far.
func (s *Scan) only(voxels []int32) *Scan {
	part := &Scan{terms: make([][]int16, len(s.terms))}
	for n, all := range s.terms {
		part.terms[n] = make([]int16, len(voxels))
		for i := 0; i < len(voxels) && !isFar(n, s.channels); i++ {
			part.terms[n][i] = all[voxels[i]]
		}
	}
	return part
}
