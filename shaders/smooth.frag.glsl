// Smooths a shape (r) along one axis and passes on what it was made from (g).
// The three axes in turn give surfaces instead of voxel blocks.
uniform sampler3D source;
uniform vec3 axis;
uniform bool fromPaint; // the source is a paint volume: whatever has importance is inside
uniform bool keepVoxels;
uniform float layer;

out vec4 shape;

// The least by which a voxel's centre stays on its side of the surface.
const float CLEARANCE = 0.05;

vec2 read(ivec3 texel) {
    vec4 value = texelFetch(source, clamp(texel, ivec3(0), textureSize(source, 0) - 1), 0);
    return fromPaint ? vec2(value.a > 0.0) : value.rg;
}

void main() {
    ivec3 texel = ivec3(gl_FragCoord.xy, layer), next = ivec3(axis);
    next *= ivec3(not(sheetAxes(textureSize(source, 0) - 2 * MARGIN)));
    vec2 here = read(texel);
    float inside = (6.0 * here.r
        + 4.0 * (read(texel - next).r + read(texel + next).r)
        + read(texel - 2 * next).r + read(texel + 2 * next).r) / 16.0;
    if (keepVoxels) {
        // Smoothing alone would erase thin parts and fill small holes. Mirroring
        // about the surface puts every voxel back on the side that the mask has it.
        float depth = max(abs(inside - SURFACE), CLEARANCE);
        inside = SURFACE + (here.g > 0.5 ? depth : -depth);
    }
    shape = vec4(inside, here.g, 0.0, 1.0);
}
