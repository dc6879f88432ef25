//go:build gl && linux

package opengl

import (
	"fmt"
	"image"
	"maps"
	"slices"

	"github.com/go-gl/gl/v4.1-core/gl"
)

// Program is a pair of shaders that draws one triangle over the whole target.
type Program struct{ id uint32 }

// Uniforms holds values by their name in GLSL: a bool, int, float64, an array
// of 2, 3 or 4 float64, a column-major [16]float32, or a Texture.
type Uniforms map[string]any

// Compile builds a program from sources that have no #version line.
func Compile(vertex, fragment string) (Program, error) {
	p := Program{gl.CreateProgram()}
	var ok int32
	message := make([]uint8, 4096)
	for kind, source := range map[uint32]string{gl.VERTEX_SHADER: vertex, gl.FRAGMENT_SHADER: fragment} {
		shader := gl.CreateShader(kind)
		text, free := gl.Strs("#version 410 core\n" + source + "\x00")
		gl.ShaderSource(shader, 1, text, nil)
		free()
		gl.CompileShader(shader)
		if gl.GetShaderiv(shader, gl.COMPILE_STATUS, &ok); ok == gl.FALSE {
			gl.GetShaderInfoLog(shader, int32(len(message)), nil, &message[0])
			return p, fmt.Errorf("compiling a shader: %s", gl.GoStr(&message[0]))
		}
		gl.AttachShader(p.id, shader)
		gl.DeleteShader(shader)
	}
	gl.LinkProgram(p.id)
	if gl.GetProgramiv(p.id, gl.LINK_STATUS, &ok); ok == gl.FALSE {
		gl.GetProgramInfoLog(p.id, int32(len(message)), nil, &message[0])
		return p, fmt.Errorf("linking shaders: %s", gl.GoStr(&message[0]))
	}
	return p, nil
}

// Draw fills target, one layer at a time. The shader's uniform "layer" says which.
func (p Program) Draw(target Texture, uniforms Uniforms) {
	gl.UseProgram(p.id)
	p.set(uniforms)
	gl.Viewport(0, 0, int32(target.Size[0]), int32(target.Size[1]))
	location := p.locate("layer")
	for layer := range target.Size[2] {
		target.attach(layer)
		gl.Uniform1f(location, float32(layer))
		gl.DrawArrays(gl.TRIANGLES, 0, 3)
	}
}

// Within keeps what draw does to a rectangle, whose y runs upwards.
func Within(r image.Rectangle, draw func()) {
	gl.Enable(gl.SCISSOR_TEST)
	defer gl.Disable(gl.SCISSOR_TEST)
	gl.Scissor(int32(r.Min.X), int32(r.Min.Y), int32(r.Dx()), int32(r.Dy()))
	draw()
}

func (p Program) locate(name string) int32 { return gl.GetUniformLocation(p.id, gl.Str(name+"\x00")) }

func (p Program) set(uniforms Uniforms) {
	// Drivers specialise a shader for the textures in each unit, so these must not move between draws.
	unit := int32(0)
	for _, name := range slices.Sorted(maps.Keys(uniforms)) {
		at := p.locate(name)
		if at < 0 {
			continue
		}
		switch v := uniforms[name].(type) {
		case bool:
			gl.Uniform1i(at, map[bool]int32{true: 1}[v])
		case int:
			gl.Uniform1i(at, int32(v))
		case float64:
			gl.Uniform1f(at, float32(v))
		case [2]float64:
			gl.Uniform2f(at, float32(v[0]), float32(v[1]))
		case [3]float64:
			gl.Uniform3f(at, float32(v[0]), float32(v[1]), float32(v[2]))
		case [4]float64:
			gl.Uniform4f(at, float32(v[0]), float32(v[1]), float32(v[2]), float32(v[3]))
		case [16]float32:
			gl.UniformMatrix4fv(at, 1, false, &v[0])
		case Texture:
			gl.ActiveTexture(gl.TEXTURE0 + uint32(unit))
			gl.BindTexture(v.target, v.id)
			gl.Uniform1i(at, unit)
			unit++
		default:
			panic(fmt.Sprintf("opengl: uniform %s has the type %T", name, v))
		}
	}
}
