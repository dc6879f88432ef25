// One axis of the chessboard distance from each block to the nearest with matter.
uniform sampler3D source;
uniform vec3 axis;
uniform float layer;

out vec4 gap;

void main() {
    ivec3 block = ivec3(gl_FragCoord.xy, layer), last = textureSize(source, 0) - 1;
    float nearest = 1.0;
    for (int n = 1 - FARTHEST; n < FARTHEST; n++) {
        float there = texelFetch(source, clamp(block + n * ivec3(axis), ivec3(0), last), 0).r;
        nearest = min(nearest, max(there, float(abs(n)) / 255.0));
    }
    gap = vec4(nearest);
}
