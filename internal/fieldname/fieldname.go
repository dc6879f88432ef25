// Package fieldname knows what fields are called, and which of one subject's fields answers to another's name.
package fieldname

import (
	"slices"
	"strings"

	"github.com/cipd-project/cipd/internal/role"
)

// GradientSuffix makes the name of a field that of its gradient magnitude.
const GradientSuffix = "_gradient"

// Tensor lists the fields that a diffusion series gives.
var Tensor = []string{"FA", "MD", "RD", "AD", "B0", "DWI"}

// IsTensor reports whether a diffusion series gives a field of that name, in any letter case.
func IsTensor(name string) bool {
	return slices.ContainsFunc(Tensor, func(tensor string) bool { return strings.EqualFold(tensor, name) })
}

// IsMeasure reports whether the field needs only the tensor, and none of the signal.
func IsMeasure(name string) bool {
	return IsTensor(name) && !strings.EqualFold(name, "B0") && !strings.EqualFold(name, "DWI")
}

// IsOfADC reports whether a diffusion series without a tensor gives a field of that name.
func IsOfADC(name string) bool {
	return strings.EqualFold(name, "ADC") || IsTensor(name) && !IsMeasure(name)
}

// MatchRole returns the names that show the same role as wanted does, such as T2 for t2_tse_tra.
func MatchRole(wanted string, names []string) []string {
	own := roleOf(wanted)
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return own == "" || roleOf(name) != own })
}

func roleOf(name string) string {
	if strings.HasSuffix(strings.ToLower(name), GradientSuffix) {
		return ""
	}
	return role.OfName(name)
}

// Match returns the names that wanted stands for. Files are often named after their subject, so
// it tries in turn: the same name; the same without BIDS's sub- and ses-; one that ends in it;
// one that ends in it after dropping what it shares with all of its siblings, as case7_t1
// shares case7 with case7_t2; and the same contrast in BraTS. Letter case never counts.
func Match(wanted string, siblings, names []string) []string {
	own := parts(wanted)
	if len(own) == 0 {
		return nil
	}
	for _, matches := range []func(string) bool{
		func(name string) bool { return strings.EqualFold(name, wanted) },
		func(name string) bool { return slices.Equal(parts(name), own) },
		func(name string) bool { return endsWith(parts(name), own) },
		func(name string) bool { return endsWith(parts(name), own[shared(own, siblings):]) },
		func(name string) bool { return sameInBraTS(wanted, siblings, name) },
	} {
		if found := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !matches(name) }); len(found) > 0 {
			return found
		}
	}
	return nil
}

// WithoutSubject returns a name in lower case, less the beginning that it shares with all of its siblings.
func WithoutSubject(name string, siblings []string) string {
	own := parts(name)
	if len(own) == 0 {
		return ""
	}
	return strings.Join(own[shared(own, siblings):], "_")
}

func parts(name string) []string {
	return slices.DeleteFunc(strings.Split(strings.ToLower(name), "_"), func(part string) bool {
		return strings.HasPrefix(part, "sub-") || strings.HasPrefix(part, "ses-")
	})
}

func endsWith(name, end []string) bool {
	return len(name) >= len(end) && slices.Equal(name[len(name)-len(end):], end)
}

// shared counts the leading parts that all siblings have too, leaving each at least one.
func shared(own []string, siblings []string) int {
	siblings = slices.DeleteFunc(slices.Clone(siblings), IsTensor)
	if len(siblings) < 2 {
		return 0
	}
	count := len(own) - 1
	for _, sibling := range siblings {
		other, n := parts(sibling), 0
		for n < count && n < len(other)-1 && other[n] == own[n] {
			n++
		}
		count = n
	}
	return count
}
