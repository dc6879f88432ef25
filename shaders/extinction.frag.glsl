// The finest level of the extinction that casts shadows: as it is (r), and as
// extinction optimisation leaves it (g).
uniform sampler3D shape;
uniform sampler3D paint;
uniform bool painted; // false for the anatomy, which is solid
uniform vec3 cell;    // texels of the shape to one of this level
uniform float layer;

out vec4 extinction;

// Returns by how much the shape changes within half a texel of this level.
float change(vec3 place, float here) {
    vec3 most;
    for (int axis = 0; axis < 3; axis++) {
        vec3 offset = 0.5 * cell * mat3(1.0)[axis];
        most[axis] = max(abs(sampleAt(shape, place + offset).r - here), abs(sampleAt(shape, place - offset).r - here));
    }
    return length(most);
}

void main() {
    vec3 place = (vec3(gl_FragCoord.xy, layer + 0.5) - float(MARGIN)) * cell;
    vec2 inside = sampleAt(shape, place).rg;
    float g = painted ? min(sampleAt(paint, place).a / max(inside.g, 0.01), 1.0) : 1.0;
    // Matter ends within half a texel of the surface. The blur of thick slices reaches farther, and would shade it.
    float edge = clamp(change(place, inside.r), 0.02, 0.3);
    float plain = smoothstep(SURFACE - edge, SURFACE + edge, inside.r) * g * g;
    // What lies behind differs from ray to ray; shadows assume a typical amount.
    extinction = vec4(plain, plain * extinctionScale(g, 4.0), 0.0, 1.0);
}
