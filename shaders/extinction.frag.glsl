// The finest level of the extinction that casts shadows: as it is (r), and as
// extinction optimisation leaves it (g).
uniform sampler3D shape;
uniform sampler3D paint;
uniform bool painted; // false for the anatomy, which is solid
uniform vec3 cell;    // texels of the shape to one of this level
uniform float layer;

out vec4 extinction;

void main() {
    vec3 place = (vec3(gl_FragCoord.xy, layer + 0.5) - float(MARGIN)) * cell;
    vec2 inside = sampleAt(shape, place).rg;
    float g = painted ? min(sampleAt(paint, place).a / max(inside.g, 0.01), 1.0) : 1.0;
    float plain = smoothstep(0.2, 0.8, inside.r) * g * g;
    // What lies behind differs from ray to ray; shadows assume a typical amount.
    extinction = vec4(plain, plain * extinctionScale(g, 4.0), 0.0, 1.0);
}
