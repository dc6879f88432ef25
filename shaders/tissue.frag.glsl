// Turns the anatomy's signal into the start of a shape: how far inside tissue (r), and the signal (g).
uniform sampler3D signal;
uniform float level; // the signal at the surface
uniform float stride;
uniform float layer;

out vec4 shape;

void main() {
    ivec3 size = textureSize(signal, 0);
    vec3 place = sourceOf(vec3(gl_FragCoord.xy, layer + 0.5), stride, size);
    float value = place.x > 0.0 ? textureLod(signal, place / vec3(size), 0.0).r : 0.0;
    // A ramp that is steep or ends early would turn the edge into steps of whole voxels.
    shape = vec4(SURFACE + 0.6 * (value - level) / level, value, 0.0, 1.0);
    // A sheet is shown as an image, dark tissue included.
    if (any(sheetAxes(ivec3(ceil(vec3(size) / stride))))) shape.r = float(value > 0.0);
}
