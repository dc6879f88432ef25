// One round of giving back what smoothing took: it adds to the spline wherever a voxel's centre is on the wrong
// side of the surface. A thin part then is a round body of about its own width.
uniform sampler3D source;
uniform sampler3D paint;
uniform bool first; // nothing has been added yet, and the source's g is something else
uniform float layer;

out vec4 shape;

// A texel makes three tenths of the spline at its own centre, and two thirds together with a sheet of others.
const float GAIN = 1.8;

void main() {
    ivec3 texel = ivec3(gl_FragCoord.xy, layer);
    vec2 own = texelFetch(source, texel, 0).rg, spline = splineAt(source, vec3(texel) + 0.5);
    if (first) own.g = spline.g = NOTHING_ADDED;
    float side = texelFetch(paint, texel, 0).a > 0.0 ? 1.0 : -1.0;
    // The more was smoothed away, the thinner the part, and the higher its centre must stand.
    float wanted = 0.008 + 0.55 * max(side * (SURFACE - spline.r), 0.0);
    float lacking = max(wanted - side * (spline.r + added(spline.g) - SURFACE), 0.0);
    shape = vec4(own.r, own.g + side * GAIN * lacking / ADDED_RANGE, 0.0, 1.0);
}
