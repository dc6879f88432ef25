// Turns the anatomy's signal into the start of a shape: how far inside tissue (r), and the signal (g).
uniform sampler3D signal;
uniform float level; // the signal at the surface
uniform float stride;
uniform float layer;

out vec4 shape;

void main() {
    vec3 place = (vec3(gl_FragCoord.xy, layer + 0.5) - float(MARGIN)) * stride;
    ivec3 size = textureSize(signal, 0);
    float value = within(ivec3(floor(place)), size) ? textureLod(signal, place / vec3(size), 0.0).r : 0.0;
    // A ramp that is steep or ends early would turn the edge into steps of whole voxels.
    shape = vec4(SURFACE + 0.6 * (value - level) / level, value, 0.0, 1.0);
}
