package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// pathValue is a setting that the file gives relative to its own folder.
type pathValue string

func (v *pathValue) Set(text string) error { *v = pathValue(text); return nil }
func (v *pathValue) String() string        { return string(*v) }
func (v *pathValue) Type() string          { return "path" }

// quantity is a number without sign or grouping, and a unit.
var quantity = regexp.MustCompile(`^(\d+(?:\.\d+)?)[\s\p{Zs}]*([a-z]*)$`)

// scale returns a quantity in the base of the given units. Only 0 needs no unit.
func scale(text string, units map[string]float64) (int64, bool) {
	parts := quantity.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, false
	}
	number, _ := strconv.ParseFloat(parts[1], 64)
	unit, known := units[parts[2]]
	return int64(number * unit), (known || number == 0) && number*unit < math.MaxInt64
}

type sizeValue int64

func (v *sizeValue) Set(text string) error {
	size, ok := scale(text, map[string]float64{
		"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	})
	if !ok {
		return errors.New("use a size with its unit, such as 500MB, 1.5GB or 2GiB")
	}
	*v = sizeValue(size)
	return nil
}

func (v *sizeValue) String() string { return strconv.FormatInt(int64(*v), 10) }
func (v *sizeValue) Type() string   { return "size" }

const (
	day = 24 * time.Hour
	// year and month are the calendar's means, so that twelve months are a year.
	year  = 365*day + day/4
	month = year / 12
)

// timeUnits are the spellings that time.ParseDuration lacks.
var timeUnits = func() map[string]float64 {
	units := map[string]float64{}
	for unit, spellings := range map[time.Duration]string{
		time.Second: "sec secs second seconds", time.Minute: "min mins minute minutes", time.Hour: "hour hours",
		day: "d day days", 7 * day: "w week weeks", month: "mo month months", year: "y yr year years",
	} {
		for spelling := range strings.FieldsSeq(spellings) {
			units[spelling] = float64(unit)
		}
	}
	return units
}()

// durationValue is a time.Duration that may also be given in timeUnits.
type durationValue time.Duration

func (v *durationValue) Set(text string) error {
	if duration, ok := scale(text, timeUnits); ok {
		*v = durationValue(duration)
		return nil
	}
	duration, err := time.ParseDuration(strings.Join(strings.Fields(text), ""))
	if err != nil || duration < 0 {
		return errors.New("use a time with its unit, such as 30s, 5min, 12h, 90d, 6mo or 2y")
	}
	*v = durationValue(duration)
	return nil
}

func (v *durationValue) String() string {
	if *v == 0 {
		return "0" // which the help leaves out
	}
	return time.Duration(*v).String()
}

func (v *durationValue) Type() string { return "duration" }

// retentionValue is a durationValue in which a lone m is refused: meant as months, it would delete every study.
type retentionValue struct{ *durationValue }

func (v retentionValue) Set(text string) error {
	number, lone := strings.CutSuffix(strings.ToLower(strings.Join(strings.Fields(text), "")), "m")
	// A day's minutes are 120 years as months, which nobody means.
	if count, err := strconv.ParseFloat(number, 64); lone && err == nil && count > 0 && count < day.Minutes() {
		return fmt.Errorf("m could mean months or minutes, and whatever is older is deleted: write %gmo for months or %[1]gmin for minutes", count)
	}
	return v.durationValue.Set(text)
}
