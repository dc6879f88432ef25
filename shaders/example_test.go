package shaders_test

import (
	"fmt"
	"io/fs"
	"log"
	"strings"

	"github.com/cipd-project/cipd/shaders"
)

// A host builds a shader from its own version line, common.glsl and the file of the pass.
func Example() {
	source := "#version 410 core\n"
	for _, name := range []string{"common.glsl", "halve.frag.glsl"} {
		part, err := fs.ReadFile(shaders.FS, name)
		if err != nil {
			log.Fatal(err)
		}
		source += string(part)
	}
	fmt.Println(strings.Count(source, "#version"), "version line,", strings.Count(source, "void main()"), "entry point")
	// Output: 1 version line, 1 entry point
}
