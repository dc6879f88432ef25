// Turns labels into colour times importance (rgb) and importance (a).
uniform sampler3D labels;
uniform sampler3D falloff; // a single texel where there is none
uniform sampler3D palette; // 256×1×1: each label's colour and opacity
uniform float stride;      // voxels to a texel
uniform float layer;

out vec4 paint;

void main() {
    ivec3 voxel = ivec3(floor(sourceOf(vec3(gl_FragCoord.xy, layer + 0.5), stride, textureSize(labels, 0))));
    paint = vec4(0.0);
    if (!within(voxel, textureSize(labels, 0))) return;
    int label = int(texelFetch(labels, voxel, 0).r * 255.0 + 0.5);
    if (label == 0) return;
    vec4 feature = texelFetch(palette, ivec3(label, 0, 0), 0);
    float importance = feature.a * texelFetch(falloff, min(voxel, textureSize(falloff, 0) - 1), 0).r;
    paint = vec4(feature.rgb, 1.0) * importance;
}
