//go:build gl && linux

package render

import (
	"fmt"
	"io/fs"

	"github.com/cipd-project/cipd/render/internal/opengl"
	"github.com/cipd-project/cipd/shaders"
)

// variant names a program. Its choices are compiled in, since a software rasteriser would run all their branches.
type variant struct {
	pass       string
	shading    int
	fineVoxels bool
}

// programs holds what has been compiled. Only the OpenGL thread touches it.
var programs = map[variant]opengl.Program{}

// run draws one pass over all of target, and returns target.
func run(pass string, target opengl.Texture, uniforms opengl.Uniforms) opengl.Texture {
	v, castsRays := variant{pass: pass}, pass == "anatomy" || pass == "features"
	if castsRays {
		v.shading, v.fineVoxels = uniforms["shading"].(int), uniforms["fineVoxels"].(bool)
	}
	program, ok := programs[v]
	if !ok {
		vertex, fragment := source("cover.vert"), source(pass+".frag")
		if castsRays {
			vertex = source("rays.vert")
			fragment = fmt.Sprintf("const int SHADING = %d;\nconst bool FINE_VOXELS = %t;\n", v.shading, v.fineVoxels) + source("march") + fragment
		} else if pass == "restore" || pass == "refine" {
			fragment = source("spline") + fragment
		}
		program = must(opengl.Compile(source("common")+vertex, source("common")+fragment))
		programs[v] = program
	}
	program.Draw(target, uniforms)
	return target
}

func source(name string) string { return string(must(fs.ReadFile(shaders.FS, name+".glsl"))) }
