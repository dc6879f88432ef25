package mrtrix

import (
	"math"
	"testing"
)

func TestAShortDirectionScalesItsBValueOnce(t *testing.T) {
	for _, stated := range []string{"2000", "500"} {
		gradients, warning, err := parseTable("0 0 0 0\n1 0 0 2000\n0 0.5 0 "+stated, 3)
		if err != nil || warning == "" || math.Abs(gradients[2].B-500) > 1e-6 || gradients[1].B != 2000 {
			t.Errorf("stated as %s: got %v, %q, %v", stated, gradients, warning, err)
		}
	}
}
