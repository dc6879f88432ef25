package main

import (
	"strconv"

	"github.com/cipd-project/cipd/pipeline"
)

// motionFlag tells --motion=false, which overrules a brush document, from a flag that was not given.
type motionFlag struct{ request *pipeline.Request }

func (motionFlag) Type() string { return "bool" }

func (motionFlag) IsBoolFlag() bool { return true }

func (f motionFlag) String() string { return strconv.FormatBool(f.request.Options.Motion) }

func (f motionFlag) Set(text string) error {
	on, err := strconv.ParseBool(text)
	f.request.Options.Motion, f.request.NoMotion = on, !on
	return err
}
