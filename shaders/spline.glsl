// Reads a coarse shape as a cubic B-spline, which has none of the facets of linear interpolation.
// Its r is the smoothed shape. Its g is what thin parts need added, which can be several times as much.
const float ADDED_RANGE = 5.0, NOTHING_ADDED = 128.0 / 255.0;

// Returns both at a place given in texels from the texture's corner. A linear read weighs two texels along each axis,
// so eight reads cover the spline's 4×4×4.
vec2 splineAt(sampler3D source, vec3 place) {
    vec3 base = floor(place - 0.5), f = place - 0.5 - base, e = 1.0 - f, size = vec3(textureSize(source, 0));
    vec3 first = e * e * e / 6.0, second = 2.0 / 3.0 - 0.5 * f * f * (2.0 - f), last = f * f * f / 6.0;
    vec3 lower = first + second, upper = 1.0 - lower;
    vec3 from = (base - 0.5 + second / lower) / size, to = (base + 1.5 + last / upper) / size;
    vec2 sum = vec2(0.0);
    for (int n = 0; n < 8; n++) {
        bvec3 isUpper = greaterThan(corner(n), vec3(0.0));
        vec3 weights = mix(lower, upper, isUpper);
        sum += weights.x * weights.y * weights.z * textureLod(source, mix(from, to, isUpper), 0.0).rg;
    }
    return sum;
}

float added(float stored) {
    return (stored - NOTHING_ADDED) * ADDED_RANGE;
}
